import { HttpResponse } from '@angular/common/http';
import { defer, tap } from 'rxjs';
import { CacheAccess } from '../cache/cache-access';
import { AttemptEnd, invalidatesCache, outcomeOf } from '../core/attempt-outcome';
import { endOfFailure, isOffline } from '../core/failure';
import { Job } from '../core/job';
import { Events } from '../core/trace';

/** Invalidates for a write that has passed no `volleyInterceptor`, and changes nothing about it. */
export function watchWrite(job: Job, cache: CacheAccess, events: Events): Events {
  return defer(() => {
    const write = cache.forWrite(job);
    const startedOffline = isOffline();
    let hasEnded = false;
    // Before the caller is notified, so that a read that it then makes is not invalidated too.
    const finish = (end: AttemptEnd): void => {
      if (hasEnded) return;
      hasEnded = true;
      const outcome = outcomeOf(end, job.request);
      write.hasSucceeded = outcome.delivery === 'taken';
      write.release(invalidatesCache(end, outcome));
      write.finish();
    };
    write.hold();
    return events.pipe(
      tap({
        next: (event) => {
          if (event instanceof HttpResponse) finish({ type: 'response', status: event.status });
        },
        error: (error) => finish(endOfFailure(error, job.request, startedOffline)),
        finalize: () => finish({ type: 'no-response' }),
      }),
    );
  });
}
