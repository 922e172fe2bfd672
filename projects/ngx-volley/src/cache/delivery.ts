import { HttpHeaders } from '@angular/common/http';
import { Observable, from, of } from 'rxjs';
import { copyOf, freeze } from '../http/body';
import { EntryTerms } from '../model/call';
import { Failing, unparsable } from '../model/failure';
import { Job, JobResponse, Responses } from '../model/job';
import { merge } from '../model/merge';
import { isPromise } from '../model/parser';
import { VolleyResponse, VolleyResponseInit } from '../model/response';
import { CacheEntry } from './cache-entry';

/** The body for one subscriber, from a copyable body that others hold too. */
export function ownBody(job: Job, body: unknown): unknown {
  if (job.options.copy !== false) return copyOf(body);
  if (ngDevMode) freeze(body);
  return body;
}

/** An entry as a response. The parts are named one by one, which is faster than merging them. */
export function responseOf(entry: CacheEntry, init: VolleyResponseInit<unknown>): JobResponse {
  const { status, statusText, responseUrl: url, headers: stored } = entry;
  const { body, source, stale, intermediate, headers = new HttpHeaders(stored) } = init;
  const parts = { status, statusText, url, headers, body, source, stale, intermediate };
  return new VolleyResponse(parts);
}

/** The response as the job's own parser makes it. What the parser throws becomes a `ParseError`. */
export function parse(failing: Failing, response: JobResponse, terms?: EntryTerms): Responses {
  const { job } = failing;
  // `of` would first test its arguments, on the path of every cache hit.
  if (!job.call.parse) return new Observable((out) => (out.next(response), out.complete()));
  const withBody = (body: unknown): JobResponse => new VolleyResponse(merge(response, { body }));
  const fail = (cause: unknown): never => {
    throw unparsable(failing, response, cause);
  };
  try {
    const parsed = job.call.parse(response, terms ?? {});
    return isPromise(parsed) ? from(parsed.then(withBody, fail)) : of(withBody(parsed));
  } catch (cause) {
    return fail(cause);
  }
}
