import { HttpHeaders } from '@angular/common/http';
import { Observable, from, of } from 'rxjs';
import { copyOf, freeze } from '../http/body';
import { EntryTerms } from '../model/call';
import { unparsable } from '../model/failure';
import { Effort, Job } from '../model/job';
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
export function responseOf(
  { status, statusText, responseUrl: url, headers: stored }: CacheEntry,
  init: VolleyResponseInit<unknown>,
): VolleyResponse<unknown> {
  const { body, source, stale, intermediate, headers = new HttpHeaders(stored) } = init;
  const parts = { status, statusText, url, headers, body, source, stale, intermediate };
  return new VolleyResponse(parts);
}

/** The response as the job's own parser makes it. What the parser throws becomes a `ParseError`. */
export function parse(
  job: Job,
  response: VolleyResponse<unknown>,
  effort?: Effort,
  terms?: EntryTerms,
): Observable<VolleyResponse<unknown>> {
  if (!job.call.parse) return of(response);
  const withBody = (body: unknown): VolleyResponse<unknown> =>
    new VolleyResponse(merge(response, { body }));
  const fail = (cause: unknown): never => {
    throw unparsable({ job, effort }, response, cause);
  };
  try {
    const parsed = job.call.parse(response, terms ?? {});
    return isPromise(parsed) ? from(parsed.then(withBody, fail)) : of(withBody(parsed));
  } catch (cause) {
    return fail(cause);
  }
}
