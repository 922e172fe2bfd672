import { Subscription } from 'rxjs';
import { CacheSelector } from '../api/cache-selector';
import {
  AttemptEnd,
  AttemptOutcome,
  invalidatesCache,
  mayHaveArrived,
} from '../core/attempt-outcome';
import { CacheChange, Caches, mapUrlOf, namedBy } from '../core/cache-change';
import { anonymousAt } from '../core/entry-tags';
import { isOffline } from '../core/failure';
import { Job } from '../core/job';
import { QueueContext } from '../core/queue-context';
import { Write } from '../core/write';
import { Ledger } from './ledger';

/** Records a write's attempts. The write invalidates its own URL, with any query, and what it names. */
export class WriteAttempts {
  readonly #madeAt: number;
  #holding?: Subscription;
  /** The invalidations that resources have yet to be told of. */
  #applied: CacheChange[] = [];

  constructor(
    readonly write: Write,
    private readonly job: Job,
    private readonly ledger: Ledger,
    private readonly context: QueueContext,
    private readonly caches: Caches,
  ) {
    this.#madeAt = context.clock.now();
  }

  /** The write waits for its turn or is sent. Until an attempt ends, what it names is not served. */
  hold(): void {
    this.caches.stopJoining();
    if (this.#holding) return;
    this.#holding = this.caches.hold(this.#changes());
    // If the page goes first, nobody learns how the write ended.
    this.#holding.add(this.context.page.on('hide', () => this.#invalidate()));
    if (this.job.request.keepalive && !isOffline()) this.#invalidate();
  }

  begin(): void {
    this.write.isSending = true;
    this.hold();
  }

  /** `isSuccess` is what the caller is told, which an interceptor may have made up. */
  end(end: AttemptEnd, outcome: AttemptOutcome, isSuccess: boolean): void {
    const { write } = this;
    write.isSending = false;
    write.lastEnd = end;
    write.mayHaveArrived ||= mayHaveArrived(outcome);
    if (mayHaveArrived(outcome)) this.ledger.order.noteArrival(write);
    if (isSuccess || invalidatesCache(end, outcome)) this.#invalidate(isSuccess);
    this.#release();
  }

  /** No attempt follows. */
  finish(): void {
    this.#release();
    this.caches.notify(
      this.#applied.splice(0).map((change) => ({ ...change, time: this.#madeAt })),
    );
  }

  #release(): void {
    this.#holding?.unsubscribe();
    this.#holding = undefined;
  }

  #invalidate(isSuccess?: boolean): void {
    const { job, caches, context } = this;
    this.#applied = this.#changes(isSuccess);
    for (const change of this.#applied) caches.apply(change);
    // Nothing tells a login by cookie from another write.
    if (job.partition !== null || job.options.invalidates || this.#named().length) return;
    const which = { tag: anonymousAt(job.origin) };
    caches.apply({ action: 'invalidate', which, impliedBy: 'session', time: context.clock.now() });
  }

  #named(): CacheSelector[] {
    return [...namedBy(this.job.options), ...this.write.invalidates];
  }

  #changes(isSuccess?: boolean): CacheChange[] {
    const { url, givenUrl, options } = this.job;
    const { addresses, clock } = this.context;
    const toChange = (which: CacheSelector, impliedBy?: 'write'): CacheChange => ({
      action: 'invalidate',
      which: mapUrlOf(which, (named) => addresses.resolve(named).url),
      impliedBy,
      time: clock.now(),
      isOpenEnded: !options.invalidates,
      isOfFailedWrite: !isSuccess,
    });
    const ownUrls = new Set([url, givenUrl].map((own) => own.split('?')[0]));
    return [
      ...[...ownUrls].map((own) => toChange({ url: own }, 'write')),
      ...this.#named().map((which) => toChange(which)),
    ];
  }
}
