import { VolleyError } from '../../api/errors';
import { isOffline } from '../../core/failure';
import { QueueContext } from '../../core/queue-context';
import { RunningJob } from '../../core/stages';
import { Retries, Wait } from './retry-by-policy';

/** How an attempt fails on the network. An interceptor's own error is not wrapped, and not retried. */
export class AttemptFailure {
  constructor(
    readonly error: VolleyError,
    readonly isTransient: boolean,
  ) {}
}

/** What the queue adds to a policy: it repeats only what is safe, and can wait for the network. */
export class FlightRetries extends Retries {
  readonly #isRepeatable: boolean;

  constructor(
    private readonly flight: Pick<RunningJob, 'job' | 'report'>,
    private readonly context: QueueContext,
  ) {
    const { config, clock } = context;
    const { options, isWrite } = flight.job;
    const isRepeatable = options.idempotent ?? (!isWrite || flight.job.hasIdempotencyKey);
    const { retryPolicy = isRepeatable || !isWrite ? config.retryPolicy : null } = options;
    super(retryPolicy, clock);
    this.#isRepeatable = isRepeatable;
  }

  override waitAfter(thrown: unknown): Wait {
    if (!(thrown instanceof AttemptFailure)) throw thrown;
    const { flight } = this;
    const { options, isRead } = flight.job;
    const { error } = thrown;
    if (!this.#isRepeatable || !thrown.isTransient) throw error;
    if (options.waitForNetwork && isRead && isOffline()) {
      flight.report({ type: 'retry', error });
      return (resume) => this.context.onlines.add(globalThis, resume);
    }
    return this.pauseAfter(error, (delayMs) => flight.report({ type: 'retry', error, delayMs }));
  }
}
