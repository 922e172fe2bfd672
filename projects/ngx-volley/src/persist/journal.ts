import { CacheChange } from '../core/cache-change';
import { bareUrl } from '../http/address';
import { PageNotes } from '../primitives/page-notes';
import { withStorage } from '../primitives/web-storage';

/** Bounds the room taken in `localStorage`. Past it, invalidations are noted as one of all. */
const MAX_NOTES = 500;

/** A change that the store does not have yet. */
export interface Note extends CacheChange {
  /** Narrows it to the entry under one key, which is in the clear and so is never saved. */
  readonly key?: string;
  /** What it matches, as stored keys or labels, once that is known. It then stands for `which`. */
  labels?: string[];
  /** It failed, or comes from an earlier page, so entries stored since its `time` may be newer than it. */
  isLate?: boolean;
}

/**
 * The changes that have not reached the store, noted in `localStorage`. That is synchronous, so a
 * change outlives a store that fails and a page that closes the moment after a logout.
 */
export class Journal {
  /** By what they do, so that a change that is made again takes no more room. */
  readonly #open = new Map<unknown, Note>();
  /** Those that apply only if this page dies first. They are saved, but not given to the store. */
  readonly #held = new Set<Note>();
  readonly #saved: PageNotes;
  #isSaving = false;

  /** Takes over what earlier pages left unfinished, and notes a removal of all if `version` is new. */
  constructor(name: string, version?: string) {
    this.#saved = new PageNotes(`${name}:pending:`);
    this.ofOtherPages(true).forEach((note) => this.add(note));
    if (version === undefined) return;
    withStorage((storage) => {
      const item = `${name}:version`;
      if ((storage[item] ?? version) !== version) this.add({ action: 'remove', time: Date.now() });
      storage[item] = version;
    });
  }

  get notes(): Note[] {
    return [...this.#open.values()];
  }

  ofOtherPages(takesThem = false): Note[] {
    return this.#saved.ofOtherPages().flatMap(([item, notes]) => {
      if (takesThem) this.#saved.save([], item);
      return parse(notes);
    });
  }

  add(note: Note): void {
    const { action, which, key, labels } = note;
    const id =
      typeof which === 'function' ? note : `${action} ${key ?? labels ?? JSON.stringify(which)}`;
    const known = this.#open.get(id);
    if (!known || !note.isLate || known.time <= note.time) this.#open.set(id, note);
    this.save();
  }

  /** Returns a function that takes the note back. */
  hold(note: Note): () => void {
    this.#held.add(note);
    this.save();
    return () => {
      this.#held.delete(note);
      this.save();
    };
  }

  /** Strikes out the notes that the store now has. */
  strikeOut(done: readonly Note[]): void {
    const struck = new Set(done);
    const late = this.notes.filter((note) => note.isLate && !struck.has(note));
    const kept = new Set(fold(late));
    this.#open.forEach((note, id) => {
      if (struck.has(note) || (note.isLate && !kept.delete(note))) this.#open.delete(id);
    });
    kept.forEach((note) => this.add(note));
    this.save();
  }

  /** Saves once for all the changes of one task, in a microtask. A page cannot close before that. */
  readonly save = (): void => {
    if (this.#isSaving) return;
    this.#isSaving = true;
    void Promise.resolve().then(() => {
      this.#isSaving = false;
      const saved = fold([...this.notes, ...this.#held]).map(
        ({ action, time, which, key, labels }) => ({
          // Until its key is hashed it matches other entries too, which must not be deleted.
          action: key && !labels ? 'invalidate' : action,
          time,
          which: typeof which === 'function' ? undefined : withoutQuery(which),
          labels,
        }),
      );
      this.#saved.save(saved);
    });
  };
}

export function withoutQuery(which: CacheChange['which']): CacheChange['which'] {
  return typeof which === 'object' && 'url' in which ? { url: bareUrl(which.url) } : which;
}

/** What stands for changes that are not known: it deletes nothing. */
function invalidateAll(): Note {
  return { action: 'invalidate', time: Date.now(), isLate: true };
}

/** Replaces too many notes by one invalidation of all, and as many of the removals as fit. */
function fold(notes: Note[]): Note[] {
  if (notes.length <= MAX_NOTES) return notes;
  const removals = notes.filter(({ action, key }) => action === 'remove' && !key);
  const clearFirst = [
    ...removals.filter(({ which }) => !which),
    ...removals.filter(({ which }) => which),
  ];
  return [invalidateAll(), ...clearFirst.slice(0, MAX_NOTES / 2)];
}

function parse(saved: unknown[] | undefined): Note[] {
  if (!saved) return [invalidateAll()];
  try {
    return (saved as Note[]).map(({ action, time, which, labels }) => {
      if (action !== 'remove' && action !== 'invalidate') return invalidateAll();
      // Each of these throws for a value of the wrong type.
      const selector = { which: withoutQuery(which), labels: labels?.map(String) };
      return { action, time: time || Date.now(), ...selector, isLate: true };
    });
  } catch {
    return [invalidateAll()];
  }
}
