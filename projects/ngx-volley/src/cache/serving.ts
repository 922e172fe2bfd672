import { HttpHeaders, HttpResponse } from '@angular/common/http';
import { VolleyResponse, VolleyResponseInit } from '../api/response';
import { FINAL, PUT } from '../core/entry-tags';
import { Job } from '../core/job';
import { Served } from '../core/stages';
import { copyOf, freeze } from '../http/body';
import { CacheEntry } from './cache-entry';

type Init = Pick<VolleyResponseInit<unknown>, 'source' | 'stale' | 'intermediate'>;

/** The body for one subscriber, from a copyable body that others hold too. */
export function ownBody(job: Job, body: unknown): unknown {
  if (job.options.copy !== false) return copyOf(body);
  if (ngDevMode) freeze(body);
  return body;
}

export function toVolleyResponse(
  response: HttpResponse<unknown>,
  changes: VolleyResponseInit<unknown>,
): VolleyResponse<unknown> {
  return Object.assign(new VolleyResponse(response), changes);
}

/** The parts are named one by one, which is faster than merging them. */
export function servedFrom(job: Job, entry: CacheEntry, init: Init): Served {
  const { status, statusText, responseUrl: url, tags } = entry;
  const { source, stale, intermediate } = init;
  const headers = new HttpHeaders(entry.headers);
  const body = ownBody(job, entry.body);
  const parts = { status, statusText, url, headers, body, source, stale, intermediate };
  const isFinal = !job.call.chain && (tags.includes(FINAL) || tags.includes(PUT));
  return { response: new VolleyResponse(parts), entry, isFinal };
}
