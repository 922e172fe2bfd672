import { Subscription, noop } from 'rxjs';
import { CacheChange, Caches } from '../core/cache-change';
import { QueueContext } from '../core/queue-context';
import { Write } from '../core/write';
import { Ledger } from '../ledger/ledger';

/** Writes that follow each other within this time are one backlog. */
const GAP_MS = 1000;
/** The disk and the other tabs get a backlog's invalidations at least this often. */
const FLUSH_MS = 100;

/**
 * Writes that are sent in a row mostly invalidate the same things. This stands between them and the caches,
 * and passes each change on once for many writes. Meanwhile what it names is held, and so not served.
 * Resources reload it once, after the last write.
 */
export class Backlog implements Caches {
  #caches?: Caches;
  /** Each of these is by the selector as text. */
  readonly #postponed = new Map<unknown, () => void>();
  readonly #holds = new Map<unknown, Subscription>();
  readonly #changes = new Map<unknown, CacheChange>();
  readonly #notices = new Map<unknown, CacheChange>();
  /** The holds of the attempt that is under way. */
  #inUse: unknown[] = [];
  #cancelGap = noop;
  #cancelFlush?: () => void;

  constructor(
    private readonly context: QueueContext,
    private readonly ledger: Ledger,
  ) {}

  before(caches: Caches): Caches {
    this.#caches = caches;
    return this;
  }

  /** A tab, this one or another, is about to send the write. */
  add({ urls, invalidates }: Write): void {
    const ownUrls = urls.map((url) => ({ url: url.split('?')[0] }));
    for (const which of [...ownUrls, ...invalidates].filter((each) => typeof each === 'object')) {
      const key = keyOf({ which });
      if (!this.#postponed.has(key)) this.#postponed.set(key, this.ledger.backlog.add(which));
    }
    this.#cancelGap();
    this.#cancelGap = this.context.clock.after(GAP_MS, () => this.end());
  }

  /** No write follows for now. */
  end(): void {
    this.#cancelGap();
    this.#flush();
    if (!this.#postponed.size) return;
    this.#postponed.forEach((resume) => resume());
    this.#postponed.clear();
    this.ledger.events.next({ type: 'moved' });
  }

  stopJoining(): void {
    this.#caches!.stopJoining();
  }

  hold(changes: readonly CacheChange[]): Subscription {
    this.#inUse = changes.map(keyOf);
    for (const change of changes) {
      const key = keyOf(change);
      if (!this.#holds.has(key)) this.#holds.set(key, this.#caches!.hold([change]));
    }
    return new Subscription(() => {
      this.#inUse = [];
      this.#cancelFlush ??= this.context.clock.after(FLUSH_MS, () => this.#flush());
    });
  }

  apply(change: CacheChange): void {
    const mayWait = this.#holds.has(keyOf(change)) && !this.context.page.isHidden;
    if (!mayWait) return this.#caches!.apply(change);
    this.#changes.set(keyOf(change), change);
    this.stopJoining();
  }

  notify(changes: readonly CacheChange[]): void {
    for (const change of changes) this.#notices.set(keyOf(change), change);
  }

  #flush(): void {
    const notices = [...this.#notices.values()];
    this.#cancelFlush?.();
    this.#cancelFlush = undefined;
    this.#changes.forEach((change) => this.#caches!.apply(change));
    this.#changes.clear();
    this.#notices.clear();
    for (const [key, hold] of this.#holds) {
      if (this.#inUse.includes(key)) continue;
      hold.unsubscribe();
      this.#holds.delete(key);
    }
    if (notices.length) this.#caches!.notify(notices);
  }
}

function keyOf({ which }: Pick<CacheChange, 'which'>): unknown {
  return JSON.stringify(which) ?? which;
}
