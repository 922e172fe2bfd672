import { HttpHandlerFn, HttpRequest, HttpResponse } from '@angular/common/http';
import { PendingTasks, untracked } from '@angular/core';
import { Observable, Subscription, defer, tap, throwError } from 'rxjs';
import { NetworkError, VolleyError } from '../api/errors';
import { isOffline } from '../core/failure';
import { Events } from '../core/trace';
import { Write, undoes } from '../core/write';
import { bareUrl } from '../http/address';
import { RequestSnapshot } from '../http/request-snapshot';
import { randomId } from '../primitives/random-id';
import { relay } from '../primitives/relay';
import { Entry } from './entry';
import { requestLock } from './locks';
import { Plan, blockerOf } from './next';
import { Parts } from './parts';

/** A write waits no longer than this for the durable ones to its URL. Then it overtakes them. */
const MAX_ORDER_WAIT_MS = 5000;
/** A durable write waits no longer than this for a later one that hangs. */
const MAX_HOLD_MS = 30_000;

/**
 * Keeps the requests that are not durable in order with those that are. One that names an item made
 * offline waits for the server's id, and a write does not pass a durable one to its URL.
 */
export class OrdinaryRequests {
  /** The writes on their way that an entry would undo, or may yet turn out to. */
  readonly #writes = new Set<Write>();

  constructor(
    private readonly parts: Parts,
    private readonly plan: (partition: string | null) => Plan,
    /** Emits whenever the plan or the partition may have changed. */
    private readonly wakes: Observable<unknown>,
  ) {}

  /** Whether a later write of this tab is on its way that the entry would undo. */
  holds({ record }: Entry): boolean {
    return [...this.#writes].some(
      (write) => write.partition === record.partition && undoes(record, write),
    );
  }

  withServerIds(request: HttpRequest<unknown>): HttpRequest<unknown> {
    const { items } = this.parts;
    return items.isEmpty ? request : items.inRequest(request, { partition: this.#partition() });
  }

  /** For any request but a GET, behind the interceptors. */
  admit(request: HttpRequest<unknown>, next: HttpHandlerFn, write?: Write): Events {
    if (!write) return this.whenReady(request, next);
    // A route's queue may have other users.
    if (write.partition !== this.#partition()) return next(request);
    return this.whenReady(request, (real) => defer(() => this.#overtake(write, real, next)), write);
  }

  /**
   * Sends a request with the server's ids, once it has them. A `write` waits for its turn too. An app that got an item
   * with a 202 does not expect to wait for the outbox: while that is held up, the request fails or `instead` responds.
   */
  whenReady(
    request: HttpRequest<unknown>,
    next: HttpHandlerFn,
    write?: Write,
    instead = (error: VolleyError): Events => throwError(() => error),
  ): Events {
    const { store, items, context, haltOf } = this.parts;
    const needsDatabase = !store.isReady && items.mayBeNamedBy(request);
    const keepsOrder = write && !request.keepalive && this.#isBehind(write);
    if (!needsDatabase && !keepsOrder && items.isEmpty) return next(request);
    return new Observable((subscriber) => {
      const snapshot = new RequestSnapshot(request);
      const waiting = new Subscription();
      let ordered = keepsOrder ? write : undefined;
      let hasWaited = false;
      /** Whose request it is. A read belongs to a user only once it waits for that user's item. */
      let partition = write?.partition;
      let creates: Entry[] | undefined;
      const look = (): void => {
        if (needsDatabase && !store.isReady) return;
        if (partition === undefined) partition = this.#partition();
        creates ??= items.namedBy(snapshot.get(), { partition });
        const hasUserGone =
          partition !== this.#partition() ||
          (write && hasWaited && haltOf(partition) === 'other-user');
        const reason = hasUserGone ? 'the partition changed before it was sent' : whyNever(creates);
        if (reason) return subscriber.error(failed(request, VolleyError, reason, 'cancelled'));
        const lacksId = creates.some(({ hasEnded }) => !hasEnded);
        const isImpatient = creates.some(({ hasEnded, record }) => !hasEnded && record.hasOffline);
        if (isImpatient && this.plan(partition).waitsFor) return giveUp();
        if (lacksId || (ordered && this.#isBehind(ordered))) return;
        waiting.unsubscribe();
        const real = creates.length ? this.withServerIds(snapshot.get()) : snapshot.get();
        const send = (): void =>
          relay(
            defer(() => next(real)),
            subscriber,
          );
        if (hasWaited) context.zone.run(send);
        else send();
      };
      const giveUp = (): void => {
        const error = failed(request, NetworkError, 'its item has not reached the server yet');
        waiting.unsubscribe();
        // Not within a transaction, which the app's code could keep waiting.
        void store.inTurn(() => context.zone.run(() => relay(instead(error), subscriber)));
      };
      const giveUpOrder = (): void => {
        ordered = undefined;
        look();
      };
      subscriber.add(waiting);
      look();
      if (waiting.closed) return;
      hasWaited = true;
      snapshot.keep();
      waiting.add(this.wakes.subscribe(look));
      waiting.add(context.clock.after(MAX_ORDER_WAIT_MS, giveUpOrder));
      waiting.add(context.page.on('hide', giveUpOrder));
      // HttpClient would have kept the app from being stable by now.
      if (needsDatabase) void store.inTurn(context.injector.get(PendingTasks).add());
    });
  }

  /** Holds back the entries that would undo the write while it is on its way, and fails them if it is taken. */
  #overtake(write: Write, request: HttpRequest<unknown>, next: HttpHandlerFn): Events {
    const { store, edits, context, wake } = this.parts;
    if (store.isRead && !this.#undoing(write).length) return next(request);
    const heldBy = randomId();
    const holding = new Subscription(() => {
      this.#writes.delete(write);
      wake();
    });
    this.#writes.add(write);
    holding.add(requestLock(heldBy));
    holding.add(context.clock.after(MAX_HOLD_MS, () => holding.unsubscribe()));
    void store.update(() =>
      this.#undoing(write).forEach((entry) => store.change(entry, { heldBy })),
    );
    let isTaken = false;
    const end = async (): Promise<void> => {
      if (isTaken) await store.update(() => edits.overtake(write, request.body));
      holding.unsubscribe();
    };
    return next(request).pipe(
      tap({ next: (event) => (isTaken ||= event instanceof HttpResponse), finalize: end }),
    );
  }

  /** A write waits only while the outbox is getting on. In an outage it goes at once, as with HttpClient. */
  #isBehind(write: Write): boolean {
    if (isOffline() || this.#undoing(write).every(({ state }) => state.type === 'failed'))
      return false;
    const { entry, waitsFor } = this.plan(write.partition);
    return !!entry && !waitsFor;
  }

  #undoing(write: Write): Entry[] {
    const earlier = [...this.parts.store.entries.unsent(write.partition, write.sequence)];
    return earlier.filter(({ record }) => undoes(record, write));
  }

  #partition(): string | null {
    return untracked(() => this.parts.context.partition());
  }
}

/** Why a request that names these creates' items will never have their ids, if that is so. */
function whyNever(creates: readonly Entry[]): string | undefined {
  const isStuck = (create: Entry): unknown =>
    create.state.type === 'failed' || (!create.hasEnded && blockerOf(create));
  if (creates.some(isStuck)) return 'the write that creates its item has failed';
  const isDropped = creates.some(({ state }) => state.type === 'dropped');
  return isDropped ? 'the write that creates its item was discarded' : undefined;
}

function failed(
  { method, urlWithParams: url }: HttpRequest<unknown>,
  type: typeof VolleyError,
  reason: string,
  kind?: string,
): VolleyError {
  return new type({ kind, url, message: `${method} ${bareUrl(url)} failed: ${reason}` });
}
