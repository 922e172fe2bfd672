import { HttpHeaders } from '@angular/common/http';
import { Observable, from, of } from 'rxjs';
import { copyOf, freeze } from '../http/body';
import { EntryTerms } from '../model/call';
import { unparsable } from '../model/failure';
import { Job } from '../model/job';
import { merge } from '../model/merge';
import { isPromise } from '../model/parser';
import { VolleyResponse, VolleyResponseInit } from '../model/response';
import { CacheEntry } from './cache-entry';

export type Answer = VolleyResponse<unknown>;

/** The body for one subscriber, from a copyable body that others hold too. */
export function ownBody(job: Job, body: unknown): unknown {
  if (job.options.copy !== false) return copyOf(body);
  if (typeof ngDevMode === 'undefined' || ngDevMode) freeze(body);
  return body;
}

export function toAnswer(entry: CacheEntry, init: VolleyResponseInit<unknown>): Answer {
  const { status, statusText, responseUrl: url } = entry;
  const { body, source, stale, intermediate, headers = new HttpHeaders(entry.headers) } = init;
  return new VolleyResponse({
    status,
    statusText,
    url,
    headers,
    body,
    source,
    stale,
    intermediate,
  });
}

/** The answer as the job's own parser makes it. What the parser throws becomes a `ParseError`. */
export function parse(job: Job, answer: Answer, terms: EntryTerms = {}): Observable<Answer> {
  if (!job.call.parse) return of(answer);
  const withBody = (body: unknown): Answer => new VolleyResponse(merge(answer, { body }));
  const fail = (cause: unknown): never => {
    throw unparsable(job, answer, cause);
  };
  try {
    const parsed = job.call.parse(answer, terms);
    return isPromise(parsed) ? from(parsed.then(withBody, fail)) : of(withBody(parsed));
  } catch (cause) {
    return fail(cause);
  }
}
