import { comparable } from '../http/address';
import { check } from '../primitives/check';
import { Clock } from '../primitives/clock';
import { Change, Entry, conflicts, isSaved, nextEntry, withDependents } from './entry-order';
import { EntryEvent, entryTransition } from './entry-state';
import { Keep } from './outbox-log';
import { OutboxStore } from './outbox-store';
import { Ending, dropped } from './receipt';
import { StoredContent, StoredWrite, correctedContent } from './stored-write';

/** Bounds what is remembered while the database cannot be read. */
const MAX_OVERTAKERS = 1000;

/** A write that the server has taken, as the entries that were made before it must know it. */
export interface TakenChange extends Change {
  readonly partition?: string | null;
  readonly createdAt: number;
}

/** The operations on the outbox's entries. Each is one transaction of the store. */
export class EntryEdits {
  /** Writes that were taken while the database could not be read, and may hold earlier ones. */
  #overtakers: TakenChange[] = [];

  constructor(
    private readonly store: OutboxStore,
    private readonly clock: Clock,
    /** How much of a receipt must be logged. */
    private readonly keepOf: (write: StoredWrite, ending: Ending) => Keep,
    /** The write's URL with the server's ids in it. */
    private readonly realUrl: (change: TakenChange) => string,
  ) {}

  add(writes: readonly StoredWrite[]): Promise<void> {
    return this.store.add(writes, (added) => added.forEach((entry) => this.#coalesce(entry)));
  }

  /** Marks the entry as being sent, unless the database shows that it is not next after all. */
  claim({ id, write }: Entry): Promise<Entry | undefined> {
    const { entries } = this.store;
    return this.store.edit([id], () => {
      if (this.store.isCurrent)
        this.#overtakers.splice(0).forEach((change) => this.#overtake(change));
      if (nextEntry(entries.of(write.partition))?.id !== id) return undefined;
      this.#apply(id, { type: 'claim', now: this.clock.now() });
      return entries.get(id)?.write.isSending ? entries.get(id) : undefined;
    });
  }

  async apply(id: number, event: EntryEvent): Promise<void> {
    await this.store.edit([id], () => this.#apply(id, event));
  }

  /** Removes an entry that the server has taken, and keeps earlier ones from undoing it. */
  async removeTaken(entry: Entry, ending: Ending): Promise<void> {
    const { entries } = this.store;
    const earlierIds = this.earlierThan(entry.write).map(({ id }) => id);
    await this.store.edit(earlierIds, () => {
      this.#overtake(entry.write);
      if (!this.store.log.hasLeft(entry.write.uid))
        this.#remove(entries.get(entry.id) ?? entry, ending);
    });
  }

  /** As `removeTaken`, for a write that is not in this tab's outbox. */
  async noteTaken(change: TakenChange): Promise<void> {
    const { store } = this;
    if (store.isCurrent && !store.saving.size && !this.earlierThan(change).length) return;
    await store.edit(
      this.earlierThan(change).map(({ id }) => id),
      () => this.#overtake(change),
    );
  }

  async retry(id: number, changes: { body?: unknown }): Promise<void> {
    const { store } = this;
    const isCorrected = 'body' in changes;
    // Outside the transaction, since a bad body throws.
    const known = store.entries.get(id)?.write;
    const content =
      isCorrected && known?.method ? correctedContent(known, changes.body ?? null) : undefined;
    const isRefused = await store.edit([id], () => {
      const write = store.entries.get(id)?.write;
      if (content && write && !write.failed) return true;
      this.#apply(id, { type: 'retry', isCorrected }, content);
      return false;
    });
    check(!isRefused, 'body', changes.body, ngDevMode && 'left out, unless the entry has failed');
  }

  async discard(choose: () => readonly Entry[], message = 'It was discarded'): Promise<void> {
    const { store } = this;
    await store.edit([], () => {
      for (const first of choose()) {
        if (!store.entries.get(first.id)) continue;
        for (const entry of withDependents(first, store.entries.of(first.write.partition))) {
          this.#remove(entry, dropped(message));
        }
      }
    });
  }

  /** The entries that were made before the change, and would undo it. */
  earlierThan(change: TakenChange): Entry[] {
    const entries = this.store.entries.of(change.partition);
    const own = entries.findIndex(({ write }) => write.uid === (change as StoredWrite).uid);
    const earlier =
      own < 0
        ? entries.filter(({ write }) => write.createdAt < change.createdAt)
        : entries.slice(0, own);
    return earlier.filter(({ write }) => this.conflicts(write, change));
  }

  conflicts(earlier: StoredWrite, later: TakenChange): boolean {
    return conflicts(
      { ...earlier, url: this.realUrl(earlier) },
      { ...later, url: this.realUrl(later) },
    );
  }

  #overtake(change: TakenChange): void {
    const url = comparable(this.realUrl(change));
    for (const { id, write } of this.earlierThan(change)) {
      // Where the URLs only end alike, the entry is not to be dropped. It fails, for the app to decide.
      const isSure = comparable(this.realUrl(write)) === url;
      this.#apply(id, { type: 'overtaken', method: isSure ? change.method : 'unknown' });
    }
    if (!this.store.isCurrent)
      this.#overtakers = [...this.#overtakers, change].slice(-MAX_OVERTAKERS);
  }

  #coalesce(added: Entry): void {
    const { id, write } = added;
    if (write.coalesceKey === undefined) return;
    for (const entry of this.store.entries.of(write.partition)) {
      if (entry.id === id) return;
      const { coalesceKey, isSending, creates } = entry.write;
      // A saved write is not given up for one that could not be saved.
      const mayDrop =
        !isSending && !creates && (isSaved(added) || !isSaved(entry)) && this.store.entries.get(id);
      if (coalesceKey === write.coalesceKey && mayDrop)
        this.#remove(entry, { coalescedInto: write.uid });
    }
  }

  #apply(id: number, event: EntryEvent, content?: StoredContent): void {
    const entry = this.store.entries.get(id);
    // A damaged record is left as it is.
    const result = entry?.write.method ? entryTransition(entry.write, event) : undefined;
    if (result === 'drop')
      this.#remove(entry!, dropped('A later write to its URL has replaced it'));
    else if (result) this.store.change(entry!, { ...result, ...content });
  }

  #remove(entry: Entry, ending: Ending): void {
    // A tab of format 1 knows only a response or an error.
    const told = ending.coalescedInto
      ? { ...dropped('A later write has replaced it'), ...ending }
      : ending;
    this.store.remove(entry, told, this.keepOf(entry.write, ending));
  }
}
