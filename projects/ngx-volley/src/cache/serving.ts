import { HttpHeaders } from '@angular/common/http';
import { Observable, from, of } from 'rxjs';
import { EntryTerms } from '../api/options';
import { isPromise } from '../api/parser';
import { VolleyResponse, VolleyResponseInit } from '../api/response';
import { Failing, unparsable } from '../core/failure';
import { Job } from '../core/job';
import { JobResponse, Responses } from '../core/stages';
import { copyOf, freeze } from '../http/body';
import { merge } from '../primitives/merge';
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

/** As RxJS's `of`, whose checks of its arguments are measurable on the path of every request. */
export function just<T>(value: T): Observable<T> {
  return new Observable((subscriber) => {
    subscriber.next(value);
    subscriber.complete();
  });
}

/** The response as the job's own parser makes it. What the parser throws becomes a `ParseError`. */
export function parse(failing: Failing, response: JobResponse, terms?: EntryTerms): Responses {
  const { job } = failing;
  if (!job.call.parse) return just(response);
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
