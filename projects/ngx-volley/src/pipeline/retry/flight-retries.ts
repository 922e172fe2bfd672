import { VolleyError } from '../../api/errors';
import { isOffline } from '../../core/failure';
import { QueueContext } from '../../core/queue-context';
import { RunningJob } from '../../core/stages';
import { hasOneTimeProof } from '../../http/credentials';
import { Retries, Wait } from './retry-by-policy';

/** How an attempt fails on the network. An interceptor's own error is not wrapped, and not retried. */
export class AttemptFailure {
  constructor(
    readonly error: VolleyError,
    readonly isTransient: boolean,
  ) {}
}

/** HttpClient's callers were written for a prompt failure. */
const MAX_PLAIN_RETRY_AFTER_MS = 5000;

interface Retried extends RunningJob {
  readonly leader: { readonly hasStreamed: boolean };
}

/** What the queue adds to a policy: it repeats only what is safe, and can wait for the network. */
export class FlightRetries extends Retries {
  readonly mayRepeat: boolean;
  readonly #isTimed: boolean;

  constructor(
    private readonly flight: Retried,
    private readonly context: QueueContext,
  ) {
    const { config, clock, hasRetryPolicy } = context;
    const { job } = flight;
    const { options, isWrite, request, call } = job;
    const isSafe = options.idempotent ?? (!isWrite || (job.hasIdempotencyKey && !job.isPlain));
    const { retryPolicy = isSafe || !isWrite ? config.retryPolicy : null } = options;
    const isDefault = !hasRetryPolicy && options.retryPolicy === undefined;
    super(retryPolicy, clock, isDefault && call.chain ? MAX_PLAIN_RETRY_AFTER_MS : undefined);
    // A request object makes its own headers anew for each attempt.
    const renewsProof = call.send && hasOneTimeProof(job.given);
    this.mayRepeat = isSafe && (renewsProof || !hasOneTimeProof(request));
    // Only the caller knows how long its server may take.
    this.#isTimed = !isDefault || !(call.chain ?? options.timeout ?? request.timeout);
  }

  override timeoutMs(): number {
    return this.#isTimed ? super.timeoutMs() : Infinity;
  }

  override waitAfter(thrown: unknown): Wait {
    if (!(thrown instanceof AttemptFailure)) throw thrown;
    const { flight } = this;
    const { options, isRead } = flight.job;
    const { error } = thrown;
    if (!this.mayRepeat || !thrown.isTransient || flight.leader.hasStreamed) throw error;
    if (options.waitForNetwork && isRead && isOffline()) {
      flight.report({ type: 'retry', error });
      return (resume) => this.context.page.on('online', resume);
    }
    // A stale fallback is due at once.
    if (isRead && (options.staleIfError ?? options.softTtl) !== undefined && isOffline())
      throw error;
    return this.pauseAfter(error, (delayMs) => flight.report({ type: 'retry', error, delayMs }));
  }
}
