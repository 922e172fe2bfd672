import { HttpResponse } from '@angular/common/http';
import { defer, tap } from 'rxjs';
import { AttemptEnd, outcomeOf } from '../core/attempt-outcome';
import { endOfFailure, isOffline } from '../core/failure';
import { Job } from '../core/job';
import { Events } from '../core/trace';
import { WriteAttempts } from '../ledger/attempts';

/** Invalidates for a write that has passed no `volleyInterceptor`, and changes nothing about it. */
export function watchWrite(job: Job, attempts: WriteAttempts, events: Events): Events {
  return defer(() => {
    const startedOffline = isOffline();
    // Before the caller is notified, so that a read that it then makes is not invalidated too.
    const finish = (end: AttemptEnd): void => {
      if (!attempts.write.isSending) return;
      const outcome = outcomeOf(end, job.request);
      attempts.end(end, outcome, outcome.delivery === 'taken');
      attempts.finish();
    };
    attempts.begin();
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
