import { HttpRequest, HttpResponse } from '@angular/common/http';
import { Observable, Subscription, defer, tap } from 'rxjs';
import { VolleyError } from '../api/errors';
import { isOffline } from '../core/failure';
import { OptimisticWrites } from '../core/optimistic-writes';
import { QueueContext } from '../core/queue-context';
import { bareUrl } from '../http/address';
import { relay } from '../primitives/relay';
import { SharedListeners } from '../primitives/shared-listeners';
import { EntryEdits, TakenChange } from './entry-edits';
import { findBlocked, nextEntry } from './entry-order';
import { namesIn } from './named-ids';
import { OutboxStore } from './outbox-store';
import { pauseLeftMs } from './pauses';
import { StoredWrite } from './stored-write';

/** A write waits no longer than this for the durable ones to its URL. Then it replaces them. */
const MAX_ORDER_WAIT_MS = 5000;
/** A durable write waits no longer than this for a later one that hangs. */
const MAX_HOLD_MS = 30_000;

/** What the other requests need to know of the outbox. */
export interface OutboxState {
  readonly store: OutboxStore;
  readonly edits: EntryEdits;
  /** Whether the database, which has not been read yet, may hold what reads depend on. */
  readonly mustBeReadFirst: boolean;
  maySend(write: StoredWrite): boolean;
  /** False once another tab has changed to another user. */
  isActive(partition: string | null): boolean;
  wake(): void;
}

/**
 * Keeps requests that are not durable in order with those that are. One that names an item made
 * offline waits for the server's id, and a write does not pass a durable one to its URL.
 */
export class OtherRequests {
  /** The writes that are on their way, each with the time at which it started. */
  readonly #writing = new Map<TakenChange, number>();
  readonly #pageHides = new SharedListeners('pagehide');

  constructor(
    private readonly outbox: OutboxState,
    private readonly context: QueueContext,
  ) {}

  /** Whether a later write is on its way that this one would undo. */
  holds(write: StoredWrite): boolean {
    if (!this.#writing.size) return false;
    const now = this.context.clock.now();
    return [...this.#writing].some(
      ([change, startedAt]) => now - startedAt < MAX_HOLD_MS && this.#precedes(write, change),
    );
  }

  /**
   * Runs a request by `start`, at once unless it must wait. Where rules have made other writes durable
   * only by their rewritten URL, `probe` runs in place of the wait.
   */
  run<T>(
    request: HttpRequest<unknown>,
    isWrite: boolean,
    start: (hasWaited: boolean) => Observable<T>,
    probe?: Observable<T>,
  ): Observable<T> {
    return new Observable((subscriber) => {
      const { context, outbox } = this;
      // A read belongs to a user only once it waits for that user's item.
      let partition = isWrite ? context.partition() : null;
      const { method, urlWithParams: url, body } = request;
      const createdAt = context.injector.get(OptimisticWrites).nextTime(context.clock.now());
      const change = isWrite ? { method, url, body, partition, createdAt } : undefined;
      const waiting = new Subscription();
      let keepsOrder = !!change && !request.keepalive;
      let hasWaited = false;
      let names: Set<string> | undefined;
      /** The creates that it has waited for. */
      const awaited = new Set<string>();

      const fail = (reason: string): void =>
        subscriber.error(
          new VolleyError({
            kind: 'cancelled',
            url,
            message: `${method} ${bareUrl(url)} failed: ${reason}`,
          }),
        );
      const goOn = (responses: Observable<T>): void => {
        waiting.unsubscribe();
        relay(responses, subscriber);
      };
      const look = (): void => {
        if (!outbox.store.isReady && outbox.mustBeReadFirst) return;
        if (!isWrite && !awaited.size) partition = context.partition();
        if (
          context.partition() !== partition ||
          (hasWaited && isWrite && !outbox.isActive(partition))
        )
          return fail('the partition changed before it was sent');
        const unsent = this.#unsent(partition);
        const creates = unsent.filter(
          ({ creates }) => creates && (names ??= namesIn(request)).has(creates.id),
        );
        const mustWait = creates.length || (keepsOrder && this.#isBehindDurable(change!));
        if (mustWait && probe && unsent.some(({ matchedUrl }) => matchedUrl)) return goOn(probe);
        creates.forEach(({ creates }) => awaited.add(creates!.id));
        if (this.#isStuck(creates, partition))
          return fail('the write that creates its item has failed');
        if (mustWait) return;
        if ([...awaited].some((id) => outbox.store.log.serverIdOf(partition, id) === undefined)) {
          return fail('the write that creates its item was discarded');
        }
        const responses = defer(() => start(hasWaited));
        goOn(change ? defer(() => this.#watch(change, responses)) : responses);
      };
      const giveUpOrder = (): void => {
        keepsOrder = false;
        look();
      };

      subscriber.add(waiting);
      look();
      if (waiting.closed) return;
      hasWaited = true;
      waiting.add(outbox.store.changes.subscribe(look));
      waiting.add(context.partitions.subscribe(look));
      waiting.add(context.clock.after(MAX_ORDER_WAIT_MS, giveUpOrder));
      waiting.add(this.#pageHides.add(globalThis, giveUpOrder));
    });
  }

  #watch<T>(change: TakenChange, responses: Observable<T>): Observable<T> {
    const { outbox } = this;
    let noted: Promise<void> | undefined;
    this.#writing.set(change, this.context.clock.now());
    outbox.wake();
    const release = (): void => {
      this.#writing.delete(change);
      outbox.wake();
    };
    return responses.pipe(
      tap({
        next: (response) => {
          if (response instanceof HttpResponse) noted = outbox.edits.noteTaken(change);
        },
        finalize: () => (noted ? void noted.then(release) : release()),
      }),
    );
  }

  #unsent(partition: string | null): StoredWrite[] {
    const { entries, saving } = this.outbox.store;
    return [...entries.all.map(({ write }) => write), ...saving].filter(
      (write) => write.partition === partition,
    );
  }

  #isStuck(creates: readonly StoredWrite[], partition: string | null): boolean {
    if (!creates.length) return false;
    const blocked = [...findBlocked(this.outbox.store.entries.of(partition)).keys()];
    return creates.some((create) => create.failed || blocked.some(({ write }) => write === create));
  }

  /** It waits only while the outbox is getting on. In an outage it goes at once, as with HttpClient. */
  #isBehindDurable(change: TakenChange): boolean {
    const { outbox, context } = this;
    const partition = change.partition ?? null;
    const earlier = this.#unsent(partition).filter(
      (write) => !write.failed && this.#precedes(write, change),
    );
    if (!earlier.length || !outbox.maySend(earlier[0]) || isOffline()) return false;
    const next = nextEntry(outbox.store.entries.of(partition))?.write;
    return next
      ? !!next.isSending || !pauseLeftMs(next, context.clock.now())
      : outbox.store.saving.size > 0;
  }

  #precedes(write: StoredWrite, change: TakenChange): boolean {
    const isEarlier = write.partition === change.partition && write.createdAt < change.createdAt;
    return isEarlier && this.outbox.edits.conflicts(write, change);
  }
}
