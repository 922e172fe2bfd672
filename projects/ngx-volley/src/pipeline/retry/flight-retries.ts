import { VolleyError } from '../../api/errors';
import { isOffline, isTransient } from '../../core/failure';
import { QueueContext } from '../../core/queue-context';
import { RunningJob } from '../../core/stages';
import { Retries, Wait } from './retry-by-policy';

/** How an attempt fails on the network. An interceptor's own error is not wrapped, and not retried. */
export class AttemptFailure {
  constructor(readonly error: VolleyError) {}
}

/** What the queue adds to a policy: it repeats only what is safe, and can wait for the network. */
export class FlightRetries extends Retries {
  readonly #isRepeatable: boolean;

  constructor(
    private readonly flight: Pick<RunningJob, 'job' | 'report'>,
    private readonly context: QueueContext,
  ) {
    const { config, clock } = context;
    const { options, request, isWrite } = flight.job;
    const isRepeatable = options.idempotent ?? (!isWrite || request.headers.has('idempotency-key'));
    const { retryPolicy = isRepeatable || !isWrite ? config.retryPolicy : null } = options;
    super(retryPolicy, clock, options.shouldRetryServerErrors);
    this.#isRepeatable = isRepeatable;
  }

  override waitAfter(thrown: unknown): Wait {
    if (!(thrown instanceof AttemptFailure)) throw thrown;
    const { flight } = this;
    const { options, isRead } = flight.job;
    const { error } = thrown;
    if (!this.#isRepeatable) throw error;
    if (options.waitForNetwork && isRead && isOffline() && isTransient(error, this.serverErrors)) {
      flight.report({ type: 'retry', error });
      return (resume) => this.context.onlines.add(globalThis, resume);
    }
    return super.waitAfter(error, (delayMs) => flight.report({ type: 'retry', error, delayMs }));
  }
}
