import { Subject } from 'rxjs';
import { IMMEDIATE_RANK, Rank } from '../core/rank';
import { Write, undoes } from '../core/write';

/** A write from when it enters a queue until it ends. */
export interface QueuedWrite {
  readonly write: Write;
  /** None for a write that the queue sends at once. */
  readonly rank?: Rank;
  /** Nothing but pacing holds it back. */
  readonly isPaced: boolean;
  /** The server may have a later write that a repeat of this one would undo. */
  isOvertaken?: boolean;
  raise(rank: Rank): void;
}

/** The queued writes to one URL, oldest first. */
interface Line {
  readonly writes: Set<QueuedWrite>;
  lowestRank: Rank;
}

/**
 * Keeps the writes to a URL in the order of subscription, as HttpClient does, in spite of priorities,
 * retries and replays. It never delays a first attempt.
 */
export class WriteOrder {
  /** Emits when a repeat that waits may have its turn. */
  readonly turns = new Subject<void>();
  readonly #lines = new Map<string, Line>();
  readonly #paced = new Set<QueuedWrite>();

  /** Returns a function that takes the write out again. */
  add(queued: QueuedWrite): () => void {
    const { write, rank = IMMEDIATE_RANK } = queued;
    const url = write.urls.at(-1)!;
    const line = this.#lines.get(url) ?? { writes: new Set(), lowestRank: IMMEDIATE_RANK };
    // Equal ranks start in order, so the writes that must go first get this one's rank.
    const ahead = rank > line.lowestRank ? [...line.writes] : [];
    const mustPrecede = (other: QueuedWrite): boolean =>
      !other.write.isAppend || write.method !== 'POST';
    // HttpClient would have sent the paced writes before this one, whatever their URL.
    const paced = queued.rank === undefined ? [...this.#paced] : [];
    this.#lines.set(url, line);
    line.writes.add(queued);
    line.lowestRank = Math.min(line.lowestRank, rank);
    if (queued.isPaced) this.#paced.add(queued);
    for (const other of [...paced, ...ahead.filter(mustPrecede)]) {
      if (queued.rank === undefined) this.#paced.delete(other);
      other.raise(rank);
    }
    return () => {
      this.#paced.delete(queued);
      line.writes.delete(queued);
      if (!line.writes.size) this.#lines.delete(url);
    };
  }

  /** The server may have the write now. */
  noteArrival(write: Write): void {
    for (const earlier of this.#writesLike(write)) {
      if (earlier.write === write) return;
      earlier.isOvertaken ||= undoes(earlier.write, write);
    }
  }

  /** Whether a repeat must wait: for an earlier write to end, or a later one to leave the network. */
  mustWait(write: Write): boolean {
    for (const { write: other } of this.#writesLike(write)) {
      if (other.isSending && undoes(write, other)) return true;
      if (!write.isAppend && undoes(other, write)) return true;
    }
    return false;
  }

  #writesLike({ urls }: Write): Iterable<QueuedWrite> {
    return this.#lines.get(urls.at(-1)!)?.writes ?? [];
  }
}
