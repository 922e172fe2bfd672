import { Subject } from 'rxjs';
import { Entry, Progress } from './entry';
import { StoredWrite } from './stored-write';

export interface Change {
  readonly entry: Entry;
  /** Absent if the entry is new to this tab. */
  readonly before?: { readonly write: StoredWrite; readonly progress: Progress };
  /** Absent for another tab's change. `'history'` is what was stored when this page first looked. */
  readonly source?: 'own' | 'history';
}

/** This tab's copy of the outbox, indexed so that sending a write does not look at all the others. */
export class Entries {
  /** Emits the entries that have changed since it last did. */
  readonly changes = new Subject<readonly Change[]>();
  readonly byId = new Map<number, Entry>();
  readonly byUid = new Map<string, Entry>();
  /** The unsent entries. Each set is in order, and they are sent set by set. */
  readonly saved = new Set<Entry>();
  readonly unsaved = new Set<Entry>();
  readonly saving = new Set<Entry>();
  /** Those that were taken or dropped, and are not forgotten yet. */
  readonly ended = new Set<Entry>();
  /** Those whose attempt is under way, or may have reached the server and is to be repeated. */
  readonly begun = new Set<Entry>();
  readonly #changes = new Map<Entry, Change>();

  get hasUnsent(): boolean {
    return this.saved.size + this.unsaved.size + this.saving.size > 0;
  }

  /** A partition's unsent entries, or those made `before` a sequence number. A damaged one belongs to all. */
  *unsent(partition: string | null, before = Infinity): Generator<Entry> {
    for (const set of [this.saved, this.unsaved, this.saving]) {
      for (const entry of set) {
        const { partition: owner = partition } = entry.write;
        if (entry.record.sequence >= before) break;
        if (owner === partition) yield entry;
      }
    }
  }

  /** Gives an entry new parts, and notes that for `announce`. */
  set(
    entry: Entry,
    parts: Partial<Pick<Entry, 'id' | 'write' | 'progress'>>,
    source?: Change['source'],
  ): void {
    const { write, progress } = entry;
    const before = this.byUid.has(write.uid) ? { write, progress } : undefined;
    this.#changes.set(entry, { entry, before, ...this.#changes.get(entry), source });
    this.file(Object.assign(entry, parts));
  }

  /** Puts the entry into the sets that it belongs to. It keeps its place in those that have it. */
  file(entry: Entry): void {
    const { id, hasEnded, state, progress } = entry;
    const isRepeat = state.type === 'waiting' && progress.attempts && progress.mayHaveArrived;
    const keep = (set: Set<Entry>, belongs: unknown): unknown =>
      belongs ? set.add(entry) : set.delete(entry);
    if (id) this.byId.set(id, entry);
    this.byUid.set(entry.write.uid, entry);
    keep(this.saved, !hasEnded && id > 0);
    keep(this.unsaved, !hasEnded && id < 0);
    keep(this.saving, !hasEnded && !id);
    keep(this.ended, hasEnded);
    keep(this.begun, state.type === 'sending' || isRepeat);
  }

  /** Call it for an entry that has ended. */
  forget(entry: Entry): void {
    this.byId.delete(entry.id);
    this.byUid.delete(entry.write.uid);
    this.ended.delete(entry);
  }

  announce(): void {
    const changes = [...this.#changes.values()];
    this.#changes.clear();
    this.changes.next(changes);
  }
}
