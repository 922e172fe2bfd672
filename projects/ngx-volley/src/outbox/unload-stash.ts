import { PageNotes } from '../primitives/page-notes';
import { Entry, Progress } from './entry';
import { FORMAT, StoredWrite, filesOf, isWhole } from './stored-write';
import { fromFormer } from './upgrade';

type Stashed = readonly [StoredWrite, Progress];

/**
 * Keeps the writes that IndexedDB has not taken yet when their page goes. The next page, or any open
 * tab, moves them into the outbox.
 */
export class UnloadStash {
  readonly prefix: string;
  readonly #notes: PageNotes;
  /** What this page has collected from other pages' items, and they still hold. */
  readonly #collected = new Map<string, Entry[]>();

  constructor(name: string) {
    this.prefix = `${name}:stash:`;
    this.#notes = new PageNotes(this.prefix);
  }

  /** Replaces this page's stash. Returns the entries that it cannot hold: those with files or bytes. */
  save(entries: readonly Entry[]): Entry[] {
    const isBinary = ({ write }: Entry): boolean =>
      write.body instanceof ArrayBuffer || filesOf(write).length > 0;
    const isSaved = this.#notes.save(entries.filter((entry) => !isBinary(entry)).map(toNote));
    return entries.filter((entry) => !isSaved || isBinary(entry));
  }

  /** Gives `adopt` what other pages have left, the oldest page's first. */
  collect(adopt: (...stashed: Stashed) => Entry): void {
    const items = this.#notes.ofOtherPages().flatMap(([item, notes]) => {
      const stashed = notes?.map(fromNote).filter(([write]) => isWhole(write));
      return stashed?.length ? { item, stashed } : [];
    });
    items.sort((a, b) => a.stashed[0][0].createdAt - b.stashed[0][0].createdAt);
    for (const { item, stashed } of items) {
      this.#collected.set(
        item,
        stashed.map((each) => adopt(...each)),
      );
    }
  }

  /** Takes the writes out of their stashes that have been saved or sent. */
  release(): void {
    for (const [item, entries] of this.#collected) {
      const rest = entries.filter(({ id, hasEnded }) => id <= 0 && !hasEnded);
      if (rest.length === entries.length) continue;
      this.#notes.save(rest.map(toNote), item);
      if (rest.length) this.#collected.set(item, rest);
      else this.#collected.delete(item);
    }
  }
}

function toNote({ write, progress }: Entry): object {
  return { ...write, progress };
}

function fromNote(note: unknown): Stashed {
  const { progress, ...write } = Object(note);
  return write.format === FORMAT && progress?.state ? [write, progress] : fromFormer(note);
}
