import { Entry, isSaved } from './entry-order';
import { StoredWrite } from './stored-write';

/** The outbox's entries in memory, and what the database has yet to be told of them. */
export class EntryList {
  /** By id. Saved entries come in the order of their ids. */
  readonly #byId = new Map<number, Entry>();
  readonly #idsByUid = new Map<string, number>();
  /** The ids of saved entries whose change is not in the database yet. */
  readonly unwritten = new Set<number>();
  #ordered?: readonly Entry[];

  /** In the order of sending. An unsaved entry goes just after the last one that was made before it. */
  get all(): readonly Entry[] {
    if (this.#ordered) return this.#ordered;
    const entries = [...this.#byId.values()];
    const ordered = entries.filter(isSaved);
    for (const unsaved of entries.filter((entry) => !isSaved(entry))) {
      let index = ordered.length;
      while (index > 0 && ordered[index - 1].write.createdAt > unsaved.write.createdAt) index--;
      ordered.splice(index, 0, unsaved);
    }
    this.#ordered = ordered;
    return ordered;
  }

  /** A damaged entry may not tell its partition, and then belongs to all. */
  of(partition: string | null | undefined): Entry[] {
    return this.all.filter(
      ({ write }) => write.partition === partition || write.partition === undefined,
    );
  }

  get(id: number): Entry | undefined {
    return this.#byId.get(id);
  }

  withUid(uid: string): Entry | undefined {
    return this.#byId.get(this.#idsByUid.get(uid) ?? 0);
  }

  set(id: number, write: StoredWrite): void {
    this.#byId.set(id, { id, write });
    this.#idsByUid.set(write.uid, id);
    this.#ordered = undefined;
  }

  delete({ id, write }: Entry): void {
    this.#byId.delete(id);
    this.#idsByUid.delete(write.uid);
    this.unwritten.delete(id);
    this.#ordered = undefined;
  }
}
