import { Observable, map, noop } from 'rxjs';
import { CacheEntryInfo } from '../api/cache-selector';
import { OptimisticUpdate } from '../api/options';
import { Parser, isPromise, runParser } from '../api/parser';
import { labelTest, labelsOf } from '../core/cache-change';
import { QueueContext } from '../core/queue-context';
import { Write, isIn } from '../core/write';
import { copyIfPlain, sameBody, sizeOf } from '../http/body';
import { Ledger, LedgerEvent, inOrderOfEffect } from '../ledger/ledger';

/** A value with more updates than this is not worked out anew after each write of a backlog, but at its end. */
const MAX_EAGER_UPDATES = 50;

/** A value that optimistic writes may update. */
export interface Updatable<T> {
  readonly value: T;
  readonly entry?: CacheEntryInfo;
  /** Its index in a list. */
  readonly pageIndex?: number;
  /** How many writes had succeeded when it was asked for. It already holds what those did. */
  readonly askedAfter: number;
  /** Set for a stale entry of the cache. It may lack writes that succeeded before it was asked for. */
  readonly storedAt?: number;
  /** The body before it was parsed, and the parser. */
  readonly raw?: unknown;
  readonly parser?: Parser<T>;
}

/** A part with the updates applied. */
interface Result<T> {
  readonly part: Updatable<T>;
  readonly labels: readonly string[];
  /** How many updates were applied, and the highest `sequence` among their writes. */
  readonly count: number;
  readonly lastSequence: number;
  /** The writes have changed since, which is to show once they have ended. */
  readonly isBehind?: boolean;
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
  readonly #ledger: Ledger;
  /** Writes that have succeeded, for as long as the reader may hold a value older than they are. */
  #taken: Write[] = [];
  /** The last results, which a new write only adds to. */
  #results: (Result<T> | undefined)[] = [];
  /** The version of the ledger that the results hold. */
  #version = 0;

  constructor(
    private readonly context: QueueContext,
    private readonly partition: string | null,
  ) {
    this.#ledger = context.injector.get(Ledger);
    this.changes = this.#ledger.events.pipe(
      map((event) => ({
        changesValues: this.#note(event),
        outdates: event.type === 'taken' ? (entry) => this.#names(event.write, entry) : undefined,
      })),
    );
  }

  /** A read that begins now gives this to its parts, as `askedAfter`. */
  get sequence(): number {
    return this.#ledger.successCount;
  }

  /** Whether a write that changes the entry is on its way. A reload waits for as long as this holds. */
  isWriting(entry: CacheEntryInfo): boolean {
    const { backlog, underWay } = this.#ledger;
    return backlog.matches(entry) || [...underWay].some((write) => this.#names(write, entry));
  }

  /** The values to show. One that equals the `last` in its place stays the same object. */
  apply(parts: readonly Updatable<T>[], last: readonly T[], isLoading: boolean): T[] {
    if (this.#version !== this.#ledger.version) this.#results = [];
    this.#version = this.#ledger.version;
    const isLacked = (write: Write): boolean =>
      parts.some((part) => part.entry && lacks(part, write) && this.#names(write, part.entry));
    if (!isLoading) this.#taken = this.#taken.filter(isLacked);
    const results = parts.map((part, index) => {
      const known = this.#results[index];
      return known && isSame(known.part, part) ? known : this.#applyAll(part, last[index]);
    });
    this.#results = results;
    return results.map(({ value }) => value);
  }

  /** Takes in a change to the writes. Returns whether it affects the last results. */
  #note(event: LedgerEvent): boolean {
    if (event.type === 'taken') this.#taken.push(event.write);
    if (event.type !== 'moved' && ++this.#version !== this.#ledger.version) return true;
    const before = this.#results;
    this.#results = before.map((result) => result && this.#after(event, result));
    return this.#results.some((result, index) => !result || result.value !== before[index]!.value);
  }

  /** The result after an event, unless it must be worked out anew. */
  #after(event: LedgerEvent, result: Result<T>): Result<T> | undefined {
    const { part, count, labels, lastSequence, isBehind } = result;
    const { hasMoreToTell, backlog } = this.#ledger;
    const isLong = count > MAX_EAGER_UPDATES;
    const mayLag = (): boolean => isLong && (hasMoreToTell || backlog.matches(part.entry!));
    if (event.type === 'moved') return !isBehind || mayLag() ? result : undefined;
    const { type, write } = event;
    // Changed updates may have named the part before, and not now.
    const wasUpdated = type === 'changed' && count > 0;
    if (!wasUpdated && !this.#updatesOf(write, labels).length) return result;
    const isLast =
      type === 'added' && write.sequence >= lastSequence && !isBehind && !isOfRaw(write, part);
    if (isLast) return this.#applyWrite(write, result);
    // A write that this tab has just made shows at once.
    const mayWait = mayLag() && (type !== 'added' || hasMoreToTell);
    return mayWait ? { ...result, isBehind: true } : undefined;
  }

  /** Whether an update of the write names this entry. */
  #names(write: Write, entry: CacheEntryInfo): boolean {
    return this.#updatesOf(write, labelsOf(entry)).length > 0;
  }

  #applyAll(part: Updatable<T>, last: T | undefined): Result<T> {
    const writes = inOrderOfEffect(new Set([...this.#taken, ...this.#ledger.shown]));
    const labels = part.entry ? labelsOf(part.entry) : [];
    let result: Result<T> = { part, labels, value: part.value, count: 0, lastSequence: -Infinity };
    const ofRaw = writes.filter((write) => isOfRaw(write, part));
    if (ofRaw.length) result = this.#applyAndParse(ofRaw, result);
    for (const write of writes) if (!isOfRaw(write, part)) result = this.#applyWrite(write, result);
    // What has not changed stays the same object, so that nothing derived from it is reset.
    const isUnchanged =
      last !== undefined &&
      last !== result.value &&
      sizeOf(result.value) >= 0 &&
      sameBody(result.value, last);
    return isUnchanged ? { ...result, value: last } : result;
  }

  /** The updates do not show if the parser rejects their result, or cannot parse it at once. */
  #applyAndParse(writes: readonly Write[], plain: Result<T>): Result<T> {
    const { raw, parser } = plain.part;
    let result = { ...plain, value: raw as T };
    for (const write of writes) result = this.#applyWrite(write, result);
    try {
      const value = result.count ? runParser(parser!, copyIfPlain(result.value)) : plain.value;
      if (!isPromise(value)) return { ...result, value };
      value.catch(noop);
    } catch {
      // A new item may lack a field that only the server gives.
    }
    return { ...result, value: plain.value };
  }

  #applyWrite(write: Write, result: Result<T>): Result<T> {
    const { part } = result;
    const updates = lacks(part, write) ? this.#updatesOf(write, result.labels) : [];
    const { entry, pageIndex } = part;
    const context = { url: entry?.url ?? '', pageIndex, response: write.success?.response };
    for (const { update } of updates) {
      // An update that changes its argument must not spoil the value to roll back to.
      const isConfirmed = !result.count || result.value === part.value;
      const before = isConfirmed ? copyIfPlain(result.value) : result.value;
      try {
        const after = update(before, context) as T;
        // The item stays until the read that follows says that it is gone.
        if (after === null && write.hasOffline) continue;
        // A signal does not notice a change in place.
        const value = after === result.value ? shallowCopy(after) : after;
        const lastSequence = Math.max(result.lastSequence, write.sequence);
        result = { ...result, value, count: result.count + 1, lastSequence };
      } catch (cause) {
        // The write may have been sent, so it goes on without this update.
        if (!write.thrown && write !== this.#ledger.starting) this.context.reportError(cause);
        write.thrown ??= { cause };
      }
    }
    return result;
  }

  #updatesOf(write: Write, labels: readonly string[]): readonly OptimisticUpdate[] {
    if (write.partition !== this.partition) return [];
    return write.updates.filter(({ which }) => labels.some(labelTest(which)));
  }
}

/** A rule with `offline` is written for the server's JSON, and knows nothing of one resource's parser. */
function isOfRaw(write: Write, { parser, raw }: Updatable<unknown>): boolean {
  return write.hasOffline && !!parser && raw !== undefined;
}

/** Whether the part is older than the write's effect on the server. */
function lacks({ askedAfter, storedAt, entry }: Updatable<unknown>, write: Write): boolean {
  if (!write.success || write.success.count > askedAfter) return true;
  return storedAt !== undefined && !!entry && !isIn(write, entry);
}

function isSame<T>(a: Updatable<T>, b: Updatable<T>): boolean {
  return (
    a.value === b.value &&
    a.entry === b.entry &&
    a.askedAfter === b.askedAfter &&
    a.storedAt === b.storedAt
  );
}

function shallowCopy<T>(value: T): T {
  if (Array.isArray(value)) return [...value] as T;
  return value?.constructor === Object ? { ...value } : value;
}
