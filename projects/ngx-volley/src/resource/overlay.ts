import { Observable, map } from 'rxjs';
import { CacheEntryInfo } from '../api/cache-selector';
import { OptimisticUpdate } from '../api/options';
import { labelTest, labelsOf } from '../core/cache-change';
import { OptimisticWrite, OptimisticWrites, WriteEvent } from '../core/optimistic-writes';
import { QueueContext } from '../core/queue-context';
import { copyOf, sameBody, sizeOf } from '../http/body';

/** A value that optimistic writes may update. */
export interface Updatable<T> {
  readonly value: T;
  readonly entry?: CacheEntryInfo;
  /** Its index in a list. */
  readonly pageIndex?: number;
  /** How many writes had succeeded when it was asked for. It already holds what those did. */
  readonly askedAfter: number;
  /** Set for a stale entry of the cache. It holds only the writes that succeeded before this time. */
  readonly storedAt?: number;
}

/** A part with the updates applied. */
interface Result<T> {
  readonly part: Updatable<T>;
  readonly labels: readonly string[];
  /** The `madeAt` of the last write that was applied, if any was. */
  readonly lastMadeAt?: number;
  readonly value: T;
}

/** What a change to the writes means for a reader. */
export interface OverlayChange {
  /** `apply` would now return other values. */
  readonly changesValues: boolean;
  /** Set when the server has taken a write: whether the write updates an entry. */
  readonly outdates?: (entry: CacheEntryInfo) => boolean;
}

/**
 * Lays the updates of one partition's optimistic writes over one reader's confirmed values. Its public
 * members are all that resources and lists know of those writes.
 */
export class Overlay<T> {
  /** Emits whenever `apply` or `isWriting` may have another result. It takes one subscriber at a time. */
  readonly changes: Observable<OverlayChange>;
  readonly #writes: OptimisticWrites;
  /** Writes that have succeeded, for as long as the reader may hold a value older than they are. */
  #succeeded: OptimisticWrite[] = [];
  /** The last results, which a new write only adds to. */
  #results: (Result<T> | undefined)[] = [];
  /** The version of `writes` that the results hold. */
  #version = 0;

  constructor(
    private readonly context: QueueContext,
    private readonly partition: string | null,
  ) {
    this.#writes = context.injector.get(OptimisticWrites);
    this.changes = this.#writes.events.pipe(
      map((event) => ({
        changesValues: this.#note(event),
        outdates:
          event.type === 'succeeded' ? (entry) => this.#names(event.write, entry) : undefined,
      })),
    );
  }

  /** A read that begins now gives this to its parts, as `askedAfter`. */
  get sequence(): number {
    return this.#writes.successCount;
  }

  /** Whether a write that updates the entry is on its way. A reload waits for as long as this holds. */
  isWriting(entry: CacheEntryInfo): boolean {
    return [...this.#writes.underWay].some((write) => this.#names(write, entry));
  }

  /** The values to show. One that equals the `last` in its place stays the same object. */
  apply(parts: readonly Updatable<T>[], last: readonly T[], isLoading: boolean): T[] {
    if (this.#version !== this.#writes.version) this.#results = [];
    this.#version = this.#writes.version;
    this.#succeeded = this.#succeeded.filter(
      (write) =>
        isLoading ||
        parts.some((part) => part.entry && lacks(part, write) && this.#names(write, part.entry)),
    );
    const results = parts.map((part, index) => {
      const known = this.#results[index];
      return known && isSame(known.part, part) ? known : this.#applyAll(part, last[index]);
    });
    this.#results = results;
    return results.map(({ value }) => value);
  }

  /** Takes in a change to the writes. Returns whether it affects the last results. */
  #note({ type, write }: WriteEvent): boolean {
    if (type === 'under-way') return false;
    if (type === 'succeeded') this.#succeeded.push(write);
    if (++this.#version !== this.#writes.version) return true;
    let isAffected = false;
    this.#results = this.#results.map((result) => {
      // Changed updates may have named the part before, and not now.
      const wasUpdated = type === 'changed' && result?.lastMadeAt !== undefined;
      if (!result || (!wasUpdated && !this.#updatesOf(write, result.labels).length)) return result;
      isAffected = true;
      const isLast = type === 'added' && write.madeAt > (result.lastMadeAt ?? 0);
      return isLast ? this.#applyWrite(write, result) : undefined;
    });
    return isAffected;
  }

  /** Whether an update of the write names this entry. */
  #names(write: OptimisticWrite, entry: CacheEntryInfo): boolean {
    return this.#updatesOf(write, labelsOf(entry)).length > 0;
  }

  #applyAll(part: Updatable<T>, last: T | undefined): Result<T> {
    const writes = [...new Set([...this.#succeeded, ...this.#writes.shown])];
    let result: Result<T> = {
      part,
      labels: part.entry ? labelsOf(part.entry) : [],
      value: part.value,
    };
    for (const write of writes.sort((a, b) => a.madeAt - b.madeAt))
      result = this.#applyWrite(write, result);
    // What has not changed stays the same object, so that nothing derived from it is reset.
    const isUnchanged =
      last !== undefined &&
      last !== result.value &&
      sizeOf(result.value) >= 0 &&
      sameBody(result.value, last);
    return isUnchanged ? { ...result, value: last } : result;
  }

  #applyWrite(write: OptimisticWrite, result: Result<T>): Result<T> {
    const { part } = result;
    const updates = lacks(part, write) ? this.#updatesOf(write, result.labels) : [];
    const context = { pageIndex: part.pageIndex, response: write.success?.response };
    for (const { update } of updates) {
      // An update that changes its argument must not spoil the value to roll back to.
      const isConfirmed = result.lastMadeAt === undefined || result.value === part.value;
      const before = isConfirmed ? copyIfPlain(result.value) : result.value;
      try {
        const after = update(before, context) as T;
        // A signal does not notice a change in place.
        const value = after === result.value ? shallowCopy(after) : after;
        result = { ...result, value, lastMadeAt: write.madeAt };
      } catch (cause) {
        // The write may have been sent, so it goes on without this update.
        if (!write.thrown && write !== this.#writes.starting) this.context.reportError(cause);
        write.thrown ??= { cause };
      }
    }
    return result;
  }

  #updatesOf(write: OptimisticWrite, labels: readonly string[]): readonly OptimisticUpdate[] {
    if (write.partition !== this.partition) return [];
    return write.updates.filter(({ which }) => labels.some(labelTest(which)));
  }
}

/** Whether the part is older than the write's effect on the server. */
function lacks(
  { askedAfter, storedAt }: Updatable<unknown>,
  { success }: OptimisticWrite,
): boolean {
  if (!success) return true;
  return storedAt === undefined ? success.sequence > askedAfter : success.time >= storedAt;
}

function isSame<T>(a: Updatable<T>, b: Updatable<T>): boolean {
  return (
    a.value === b.value &&
    a.entry === b.entry &&
    a.askedAfter === b.askedAfter &&
    a.storedAt === b.storedAt
  );
}

function copyIfPlain<T>(value: T): T {
  return sizeOf(value) >= 0 ? copyOf(value) : value;
}

function shallowCopy<T>(value: T): T {
  if (Array.isArray(value)) return [...value] as T;
  return value?.constructor === Object ? { ...value } : value;
}
