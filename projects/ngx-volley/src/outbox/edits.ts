import { HttpRequest } from '@angular/common/http';
import { Write, undoes } from '../core/write';
import { IDEMPOTENCY_KEY } from '../http/headers';
import { check } from '../primitives/check';
import { Entry, OVERTAKEN, keyAfter, needsNewKey } from './entry';
import { Store } from './store';
import { contentOf, erased } from './stored-write';

/** Bounds what is remembered while the database has never been read. */
const MAX_OVERTAKERS = 1000;

type Overtaker = readonly [write: Write, body: unknown, coalesceKey?: string];

/** What the app and its later writes do to the outbox's entries. */
export class Edits {
  /** The writes that were taken before the database could be read, which may hold earlier ones. */
  #overtakers: Overtaker[] = [];
  /** The entries that the next save takes. Writes that are made together share a transaction. */
  #batch?: { readonly entries: Entry[]; readonly done: Promise<void> };

  constructor(
    private readonly store: Store,
    private readonly maxBytes: number,
  ) {}

  /** Resolves when the entry is saved, or is known to live in this tab alone. */
  add(entry: Entry): Promise<void> {
    const { store } = this;
    store.entries.file(entry);
    this.#batch ??= {
      entries: [],
      done: store.inTurn(async () => {
        const { entries } = this.#batch!;
        this.#batch = undefined;
        await store.save(entries, (batch) => this.#fitting(batch));
        const keyed = entries.filter(({ write }) => write.coalesceKey !== undefined);
        if (keyed.length) await store.operate(() => this.#coalesce(new Set(keyed)));
      }),
    };
    this.#batch.entries.push(entry);
    return this.#batch.done;
  }

  async retry(id: number, changes: { body?: unknown }): Promise<void> {
    const { store } = this;
    const isCorrected = 'body' in changes;
    const known = store.entries.byId.get(id)?.write;
    // Outside the transaction, since a bad body throws.
    const content =
      isCorrected && known?.method
        ? contentOf(
            new HttpRequest(known.method, known.url, changes.body ?? null, {}),
            known.headers,
          )
        : undefined;
    const isMisuse = await store.update(() => {
      const entry = store.entries.byId.get(id);
      if (!entry?.write.method || entry.hasEnded) return false;
      const { state, error } = entry;
      if (state.type === 'failed') this.#revive(entry, content);
      else if (content) return true;
      else if (state.type === 'waiting') {
        store.change(entry, { state: { type: 'waiting', error }, expiresAt: undefined });
      }
      return false;
    });
    check(!isMisuse, 'body', changes.body, ngDevMode && 'left out, unless the entry has failed');
  }

  /** Drops an entry and those that name its item. Call it in an operation, as the next two. */
  discard(first: Entry): void {
    const doomed = new Set([first]);
    for (const entry of doomed) {
      if (entry.hasEnded) continue;
      entry.dependents.forEach((dependent) => doomed.add(dependent));
      this.#drop(entry, 'It was discarded');
    }
  }

  /** Keeps the entries that were made before a taken write from undoing it. */
  overtake(...overtaker: Overtaker): void {
    const { store } = this;
    const [later, body, coalesceKey] = overtaker;
    // A body may say which of many things at the URL is meant.
    const dropsAll = later.method === 'DELETE' && body === null;
    for (const entry of store.entries.unsent(later.partition, later.sequence)) {
      const { write, state } = entry;
      if (!undoes(entry.record, later)) continue;
      const isReplaced =
        dropsAll || (coalesceKey !== undefined && coalesceKey === write.coalesceKey);
      if (isReplaced && !write.creates)
        this.#drop(entry, 'A later write to its URL has replaced it');
      else if (state.type === 'waiting')
        store.change(entry, { isOvertaken: true, state: OVERTAKEN });
      else if (!entry.progress.isOvertaken) store.change(entry, { isOvertaken: true });
    }
    if (!store.isRead) this.#overtakers = [...this.#overtakers, overtaker].slice(-MAX_OVERTAKERS);
  }

  /** Applies the writes that were taken before the database was read. */
  catchUp(): void {
    if (!this.store.isRead) return;
    for (const overtaker of this.#overtakers.splice(0)) this.overtake(...overtaker);
  }

  #revive(entry: Entry, correction?: ReturnType<typeof contentOf>): void {
    const { state, error, progress } = entry;
    const isNewWrite = correction || needsNewKey(state);
    let write = correction ? { ...entry.write, ...correction } : entry.write;
    const key = write.headers?.[IDEMPOTENCY_KEY];
    if (isNewWrite && key) {
      write = { ...write, headers: { ...write.headers, [IDEMPOTENCY_KEY]: key.map(keyAfter) } };
    }
    // The app has asked for it, so it goes without what its page has taken along.
    if (write.unstored && !entry.job)
      write = { ...write, unstored: { ...write.unstored, isWaived: true } };
    // A correction is the app's newest word on its URL.
    const isOvertaken = progress.isOvertaken && !correction;
    const mayHaveArrived = progress.mayHaveArrived && !isNewWrite;
    const fresh = { attempts: 0, strikes: 0, expiresAt: undefined, isOvertaken, mayHaveArrived };
    this.store.change(entry, { ...fresh, state: { type: 'waiting', error } }, write);
  }

  #drop(entry: Entry, reason: string, into?: string): void {
    this.store.change(entry, { state: { type: 'dropped', reason, into } }, erased(entry.write));
  }

  /** Those that can be saved. Other tabs would send one ahead of an unsaved write that must go first. */
  #fitting(batch: readonly Entry[]): Entry[] {
    const { saved, unsaved } = this.store.entries;
    const left = new Set(unsaved);
    let bytes = 0;
    for (const { write } of saved) bytes += write.bytes;
    const mustFollow = (entry: Entry, other: Entry): boolean =>
      entry.needs.includes(other) ||
      (other.state.type !== 'failed' && undoes(other.record, entry.record));
    return batch.filter((entry) => {
      const fits = bytes + entry.write.bytes <= this.maxBytes;
      const isSaved = fits && ![...left].some((other) => mustFollow(entry, other));
      if (isSaved) bytes += entry.write.bytes;
      else left.add(entry);
      return isSaved;
    });
  }

  /** Nothing coalesces across a write with no key, which may count on the writes before it. */
  #coalesce(added: ReadonlySet<Entry>): void {
    for (const partition of new Set([...added].map(({ record }) => record.partition))) {
      const byKey = new Map<string, Entry[]>();
      for (const entry of this.store.entries.unsent(partition)) {
        const { coalesceKey, uid } = entry.write;
        if (coalesceKey === undefined) {
          byKey.clear();
          continue;
        }
        // A saved write is not given up for one that could not be saved.
        const isSpared = ({ id, state, write }: Entry): boolean =>
          !added.has(entry) ||
          state.type === 'sending' ||
          !!write.creates ||
          (id > 0 && entry.id < 0);
        const earlier = byKey.get(coalesceKey) ?? [];
        for (const other of earlier) {
          if (!isSpared(other)) this.#drop(other, 'A later write has replaced it', uid);
        }
        byKey.set(coalesceKey, [...earlier.filter((other) => !other.hasEnded), entry]);
      }
    }
  }
}
