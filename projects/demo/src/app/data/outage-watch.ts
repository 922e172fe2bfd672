import { inject } from '@angular/core';
import { takeUntilDestroyed } from '@angular/core/rxjs-interop';
import {
  NetworkError,
  QueueEvent,
  RequestQueueService,
  RetryPolicy,
  ServerError,
} from 'ngx-volley';
import { EMPTY, catchError, exhaustMap, filter } from 'rxjs';

/** A real app would ask less often, or back off. */
const EACH_SECOND: RetryPolicy = { timeoutMs: () => 10_000, retryDelayMs: () => 1000 };

/**
 * After an outage, asks the server until it responds. No browser event tells that a server is back,
 * but one read that succeeds does: the queue then sends waiting writes, loads failed images, and
 * refreshes the resources that have `refreshOnReconnect`.
 */
export function watchOutages(): void {
  const queue = inject(RequestQueueService);
  const ping = queue.get('/api/health', { retryPolicy: EACH_SECOND }).pipe(catchError(() => EMPTY));
  queue.events
    .pipe(
      filter(isOutage),
      exhaustMap(() => ping),
      takeUntilDestroyed(),
    )
    .subscribe();
}

function isOutage(event: QueueEvent): boolean {
  if (event.type !== 'finished') return false;
  const { error } = event;
  return error instanceof NetworkError || (error instanceof ServerError && error.status === 503);
}
