import { CacheEntryInfo, labelsOf } from '../model/cache-selector';

/** Past this many notes the oldest is forgotten, which can only cost a revalidation. */
const MOST_NOTES = 1000;

type Subject = Pick<CacheEntryInfo, 'key' | 'url' | 'tags'>;

/**
 * The order in which things were outdated and answered, in ticks. It covers what no store holds:
 * answers in flight, and copies in the browser's cache.
 */
export class ChangeLog {
  private readonly outdated = new Map<string, number>();
  private readonly answered = new Map<string, number>();
  private readonly tags = new Map<string, readonly string[]>();
  private allOutdated = 0;
  private lastTick = 0;

  tick(): number {
    return ++this.lastTick;
  }

  /** Outdates what has this label or key; with none, everything. */
  outdate(label?: string): void {
    const tick = this.tick();
    const forgotten = label === undefined ? tick : note(this.outdated, label, tick);
    this.allOutdated = Math.max(this.allOutdated, forgotten ?? 0);
  }

  /** Whether the subject was outdated after `tick`; by default, after its last answer was asked for. */
  isOutdated(subject: Subject, tick = this.answered.get(subject.key) ?? 0): boolean {
    const labels = [subject.key, ...labelsOf(subject)];
    return this.allOutdated > tick || labels.some((label) => this.outdated.get(label)! > tick);
  }

  /** Notes an answer asked for at `tick`, unless it is outdated or a later one came first. */
  accept(subject: Subject, tick: number): boolean {
    if (this.isOutdated(subject, tick) || this.answered.get(subject.key)! > tick) return false;
    note(this.answered, subject.key, tick);
    if (subject.tags.length) note(this.tags, subject.key, subject.tags);
    return true;
  }

  /** The tags of the last answer, of which the browser may hold the only copy. */
  tagsOf(key: string): readonly string[] | undefined {
    return this.tags.get(key);
  }
}

/** Returns the note that had to go to make room, if any. */
function note<T>(notes: Map<string, T>, name: string, value: T): T | undefined {
  notes.delete(name);
  notes.set(name, value);
  if (notes.size <= MOST_NOTES) return undefined;
  const [[oldest, itsValue]] = notes;
  notes.delete(oldest);
  return itsValue;
}
