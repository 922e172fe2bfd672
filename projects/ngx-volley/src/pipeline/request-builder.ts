import { HttpRequest } from '@angular/common/http';
import { QUEUED, VOLLEY_ATTEMPT, contextOf, ownValues } from '../api/http-context';
import { AttemptContext } from '../core/attempt-context';
import { NORMAL_RANK } from '../core/rank';
import { merge } from '../primitives/merge';
import { Flight } from './flight';
import { TrackedRequest } from './tracked-request';

/** Makes the request that an attempt sends, with what its backend can take. */
export function buildRequest(
  flight: Flight,
  attempt: AttemptContext,
  hint?: RequestPriority,
): HttpRequest<unknown> {
  const { job, effort, browserCacheMode: mode } = flight;
  const { request } = flight.leader;
  const { lacksFetchOptions } = job.transport.backend;
  // XHR reports progress by listening to the upload, which makes a POST need a preflight.
  const costsPreflight = lacksFetchOptions && request.body !== null && request.method === 'POST';
  // `keepalive` makes a request start at once, and no more important.
  const priority = request.keepalive && job.rank < NORMAL_RANK ? 'low' : hint;
  const init = merge(request, {
    headers: job.madeKey ? request.headers.set('Idempotency-Key', job.madeKey) : request.headers,
    context: contextOf(ownValues(request.context))
      .set(QUEUED, attempt)
      .set(VOLLEY_ATTEMPT, effort.attempts),
    // Progress tells a slow response from an idle one.
    reportProgress: request.reportProgress || !costsPreflight,
    cache: lacksFetchOptions || mode === 'default' ? undefined : mode,
    priority: lacksFetchOptions ? undefined : priority,
    timeout: undefined,
  });
  attempt.request = new TrackedRequest(request, init, (clone) => {
    attempt.request = attempt.amendClone?.(clone) ?? clone;
    return attempt.request;
  });
  return attempt.request;
}
