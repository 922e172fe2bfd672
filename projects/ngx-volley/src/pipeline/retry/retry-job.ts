import { Observable } from 'rxjs';
import { Clock } from '../../model/clock';
import { VolleyError } from '../../model/errors';
import { isOffline } from '../../model/failure';
import { Job } from '../../model/job';
import { QueueEventDetail } from '../../model/queue-event';
import { RetryPolicy } from '../../model/retry-policy';
import { Wait, retry } from './retry';
import { isTransient, pauseMs } from './retry-rules';

/** The network call that a job's attempts belong to. */
interface Retried {
  readonly job: Job;
  /** The last failure of its own, as against one that an interceptor threw. */
  readonly failure?: VolleyError;
  report(event: QueueEventDetail): void;
}

/** Makes as many attempts as are safe and useful for a job, each with its silence limit in ms. */
export function retryJob<T>(
  call: Retried,
  queuePolicy: RetryPolicy | null,
  clock: Clock,
  send: (timeoutMs: number) => Observable<T>,
): Observable<T> {
  const { options, request, isRead, isWrite } = call.job;
  const repeatable = options.idempotent ?? (!isWrite || request.headers.has('idempotency-key'));
  const { retryPolicy: policy = repeatable || !isWrite ? queuePolicy : null } = options;
  let attempt = 0;

  const waitAfter = (error: unknown): Wait | undefined => {
    const { failure } = call;
    if (!repeatable || !failure || error !== failure) return undefined;
    if (!isTransient(failure, options.shouldRetryServerErrors)) return undefined;
    if (options.waitForNetwork && isRead && isOffline()) {
      call.report({ type: 'retry', error });
      return untilOnline;
    }
    const delayMs = pauseMs(policy, { attempt: attempt++, error }, clock.now());
    if (delayMs === null) return undefined;
    call.report({ type: 'retry', error, delayMs });
    return (resume) => clock.after(delayMs, resume);
  };
  return retry(() => send(policy?.timeoutMs(attempt) ?? Infinity), waitAfter);
}

function untilOnline(resume: () => void): () => void {
  addEventListener('online', resume);
  return () => removeEventListener('online', resume);
}
