import { OptimisticUpdate } from '../api/options';
import { Job } from '../core/job';
import { OptimisticWrite, OptimisticWrites, resolveUpdates } from '../core/optimistic-writes';
import { Engine } from '../pipeline/engine';
import { Callers } from './callers';
import { Entry } from './entry-order';
import { namesOf } from './named-ids';
import { MAX_LOG_RECORDS } from './outbox-log';
import { Receipt } from './receipt';
import { ServerIds } from './server-ids';
import { StoredWrite, requestOf, urlForRules } from './stored-write';

/** Keeps the optimistic updates of the outbox's entries in step with them, in this tab. */
export class ShownWrites {
  readonly #writes: OptimisticWrites;
  /** By `uid`, for the entries that have not failed. `shown` is absent if the write has no updates. */
  readonly #pending = new Map<string, { write: StoredWrite; shown?: OptimisticWrite }>();
  /** Those that the server has taken, and whose updates come from a rule. Oldest first. */
  readonly #taken = new Set<OptimisticWrite>();
  /** The `madeAt` of the last write that the server has taken. */
  #lastTakenAt = 0;

  constructor(
    private readonly engine: Engine,
    private readonly callers: Callers,
    private readonly ids: ServerIds,
  ) {
    this.#writes = engine.context.injector.get(OptimisticWrites);
  }

  /** Shows a write as it is made. Throws if an update of the call's own throws at once. */
  start(job: Job, write: StoredWrite): void {
    const own = ownUpdatesOf(job);
    const shown = this.#toShown(write, own);
    if (shown && own) this.#writes.start(job, shown);
    else if (shown) this.#writes.add(shown);
    this.#pending.set(write.uid, { write, shown });
  }

  /** `isSending` tells whether an attempt may be on the network. */
  update(entries: readonly Entry[], isSending: (write: StoredWrite) => boolean): void {
    // Tabs and clocks may disagree on which write came first. What counts is the order of sending.
    let lastAt = this.#lastTakenAt;
    for (const { write } of entries) {
      let pending = this.#pending.get(write.uid);
      if (pending && write.failed) this.#drop(write.uid);
      if (write.failed) continue;
      if (!pending) {
        pending = { write, shown: this.#toShown(write, ownUpdatesOf(this.callers.jobOf(write))) };
        this.#pending.set(write.uid, pending);
        if (pending.shown) this.#writes.add(pending.shown);
      }
      if (!pending.shown) continue;
      lastAt = this.#writes.placeAfter(pending.shown, lastAt);
      this.#writes.setUnderWay(pending.shown, isSending(write));
    }
  }

  /** Whether a rule gives the write updates, which can be worked out again from its receipt. */
  isByRule(write: StoredWrite): boolean {
    return !!this.#pending.get(write.uid)?.shown && !ownUpdatesOf(this.callers.jobOf(write));
  }

  /** Call it before the callers are told. */
  onReceipt({ write, response, serverId, time }: Receipt): void {
    if (!response) return this.#drop(write.uid);
    if (serverId !== undefined) this.#followId(write.creates!.id);
    const own = ownUpdatesOf(this.callers.jobOf(write));
    const isKnown = this.#pending.has(write.uid);
    // A receipt from the log has a body only if a rule needs it.
    const shown =
      isKnown || write.body === undefined
        ? this.#pending.get(write.uid)?.shown
        : this.#toShown(write);
    this.#pending.delete(write.uid);
    if (!shown) return;
    this.#lastTakenAt = this.#writes.placeAfter(shown, this.#lastTakenAt);
    if (!own) this.#keep(shown);
    this.#writes.succeed(shown, response.body, time, !own);
  }

  /** Nothing is cached any more that is older than the writes which were taken. */
  forgetTaken(): void {
    this.#taken.forEach((shown) => this.#writes.remove(shown));
    this.#taken.clear();
  }

  close(): void {
    this.forgetTaken();
    for (const uid of this.#pending.keys()) this.#drop(uid);
  }

  #keep(shown: OptimisticWrite): void {
    this.#writes.shown.add(shown);
    this.#taken.add(shown);
    if (this.#taken.size <= MAX_LOG_RECORDS) return;
    const [oldest] = this.#taken;
    this.#taken.delete(oldest);
    this.#writes.remove(oldest);
  }

  #drop(uid: string): void {
    const { shown } = this.#pending.get(uid) ?? {};
    this.#pending.delete(uid);
    if (shown) this.#writes.remove(shown);
  }

  /** The create and the writes that name its item now speak of the server's id. */
  #followId(appId: string): void {
    for (const { write, shown } of this.#pending.values()) {
      if (!shown || (write.creates?.id !== appId && !namesOf(write).has(appId))) continue;
      shown.updates = this.#updatesOf(write, ownUpdatesOf(this.callers.jobOf(write)));
      // The create's success follows, and has every reader apply the updates again.
      if (write.creates?.id !== appId) this.#writes.noteChange(shown);
    }
  }

  #toShown(write: StoredWrite, own?: readonly OptimisticUpdate[]): OptimisticWrite | undefined {
    const updates = this.#updatesOf(write, own);
    return updates.length
      ? { partition: write.partition ?? null, madeAt: write.createdAt, updates }
      : undefined;
  }

  #updatesOf(write: StoredWrite, own?: readonly OptimisticUpdate[]): OptimisticUpdate[] {
    const { engine, ids } = this;
    const resolve = (url: string): string =>
      engine.context.addresses.resolve(ids.inUrl(url, write.partition)).url;
    try {
      if (own) return resolveUpdates(own, resolve);
      const request = ids.inRequest(requestOf(write, urlForRules(write)), write.partition);
      const { options } = engine.withRules({
        request,
        options: { durable: false },
        observe: 'body',
      });
      return resolveUpdates(options.optimistic ?? [], resolve);
    } catch (thrown) {
      engine.context.reportError(thrown);
      return [];
    }
  }
}

function ownUpdatesOf(job?: Job): readonly OptimisticUpdate[] | undefined {
  return (job?.call.ownOptions ?? job?.options)?.optimistic;
}
