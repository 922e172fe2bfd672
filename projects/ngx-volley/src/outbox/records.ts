import { CacheEntryInfo, CacheSelector } from '../api/cache-selector';
import { OptimisticUpdate } from '../api/options';
import { mapUrlOf, namedBy } from '../core/cache-change';
import { STAMP } from '../core/entry-tags';
import { fieldsOf } from '../core/write';
import { comparable } from '../http/address';
import { resolveUpdates } from '../ledger/ledger';
import { Engine } from '../pipeline/engine';
import { Backlog } from './backlog';
import { Change, Entries } from './entries';
import { Entry } from './entry';
import { Items } from './items';
import { World } from './next';
import { requestOf } from './stored-write';

/** No read outlasts this many writes. */
const MAX_TAKES = 1000;

/** Keeps the ledger's records of the outbox's entries in step with them. */
export class Records {
  readonly #stampPrefix: string;
  /** The revision at which the last write was taken. */
  #lastTaken = 0;
  /** For the latest takes that this page has seen: the cache's tick, and `#lastTaken` before it. */
  readonly #takes: { readonly tick: number; readonly before: number }[] = [];

  constructor(
    name: string,
    private readonly engine: Engine,
    private readonly items: Items,
    private readonly backlog: Backlog,
    private readonly haltOf: (partition: string | null) => World['halt'],
  ) {
    this.#stampPrefix = `${STAMP}${name} `;
  }

  /** A response may lack the writes that were taken after it was asked for, here or in another tab. */
  stamp(askedAt = Infinity): string {
    const next = this.#takes.find(({ tick }) => tick > askedAt);
    return this.#stampPrefix + (next?.before ?? this.#lastTaken);
  }

  /** Enters a write that is being made. Throws if an update of the call's own throws at once. */
  start(entry: Entry): void {
    this.#describe(entry);
    if (ownUpdatesOf(entry)) this.engine.ledger.start(entry.record, entry.job!);
    else this.setPhase(entry);
  }

  update(changes: readonly Change[]): void {
    for (const { entry, before } of changes) {
      if (entry.write.method && entry.write !== before?.write) this.#describe(entry);
      else if (entry.progress.realUrl !== before?.progress.realUrl) this.#locate(entry);
      // First, so that resources see no gap between a write and the next.
      if (this.#isUnderWay(entry)) this.backlog.add(entry.record);
    }
    const inOrder = [...changes].sort((a, b) => a.entry.revision - b.entry.revision);
    for (const { entry, before, source } of inOrder) {
      if (entry.state.type === 'taken' && before?.progress.state.type !== 'taken') {
        this.#take(entry, source === 'history');
      }
      this.setPhase(entry);
    }
  }

  setPhase(entry: Entry): void {
    const { state, record, write } = entry;
    if (state.type === 'taken' && write.method) return;
    const isUnderWay = this.#isUnderWay(entry);
    const isOut = entry.hasEnded || state.type === 'failed';
    this.engine.ledger.setPhase(record, isOut ? 'out' : isUnderWay ? 'under-way' : 'waiting');
  }

  close({ byUid }: Entries): void {
    const { ledger } = this.engine;
    ledger.together(() => byUid.forEach(({ record }) => ledger.setPhase(record, 'out')));
  }

  /** If this tab could not send it, the tab that did may have died with nobody to take over. */
  #isUnderWay({ state, record }: Entry): boolean {
    return state.type === 'sending' && !this.haltOf(record.partition);
  }

  #take(entry: Entry, isHistory: boolean): void {
    const { state, record, revision, write } = entry;
    if (state.type !== 'taken') return;
    if (!isHistory) this.#takes.push({ tick: this.engine.cache.tick(), before: this.#lastTaken });
    if (this.#takes.length > MAX_TAKES) this.#takes.shift();
    this.#lastTaken = Math.max(this.#lastTaken, revision);
    // The create and the writes that name its item now speak of the server's id.
    if (!isHistory && state.serverId !== write.creates?.id) {
      for (const each of [entry, ...entry.dependents]) if (each.write.method) this.#describe(each);
    }
    if (!write.method) return;
    if (record.isByRule) record.isIn = (cached) => this.#holds(cached, revision);
    const count = isHistory ? revision - Number.MAX_SAFE_INTEGER : undefined;
    this.engine.ledger.take(record, state.response?.body, count);
  }

  #holds({ tags }: CacheEntryInfo, revision: number): boolean | undefined {
    const stamp = tags.find((tag) => `${tag}`.startsWith(this.#stampPrefix));
    return stamp ? +stamp.slice(this.#stampPrefix.length) >= revision : undefined;
  }

  #describe(entry: Entry): void {
    const { write, record, job } = entry;
    const resolve = (url: string): string => this.#resolve(url, entry);
    const stored = write.invalidates?.map((which): CacheSelector => which ?? (() => true));
    this.#locate(entry);
    record.fields = fieldsOf(write);
    record.backlog = this.backlog;
    try {
      const named = job ? namedBy(job.options) : (stored ?? []);
      record.invalidates = named.map((which) => mapUrlOf(which, resolve));
      const updates = ownUpdatesOf(entry) ?? this.#updatesByRule(entry);
      record.isByRule = updates.length > 0 && !ownUpdatesOf(entry);
      this.engine.ledger.setUpdates(record, resolveUpdates(updates, resolve));
    } catch (thrown) {
      this.engine.context.reportError(thrown);
    }
  }

  #locate(entry: Entry): void {
    const { write, progress, record } = entry;
    const { realUrl } = progress;
    const urls = realUrl ? [write.url, write.url.replace(/^[^?]*/, () => realUrl)] : [write.url];
    record.urls = urls.map((url) => comparable(this.#resolve(url, entry)));
  }

  #resolve(url: string, { record }: Entry): string {
    return this.engine.context.addresses.resolve(this.items.inUrl(url, record)).url;
  }

  #updatesByRule({ write, progress, record }: Entry): readonly OptimisticUpdate[] {
    const { realUrl } = progress;
    const ownId = write.creates?.id;
    const given = this.items.inRequest(requestOf(write), record);
    const request = realUrl ? given.clone({ url: this.items.inUrl(realUrl, record) }) : given;
    const creates = ownId === undefined ? ownId : { id: this.items.idOf(ownId, record) ?? ownId };
    const call = { request, given, options: { durable: false, creates }, observe: 'body' } as const;
    const { options, offline } = this.engine.withRules(call);
    record.hasOffline = !!offline;
    return options.optimistic ?? [];
  }
}

function ownUpdatesOf({ job }: Entry): readonly OptimisticUpdate[] | undefined {
  return (job?.call.ownOptions ?? job?.options)?.optimistic;
}
