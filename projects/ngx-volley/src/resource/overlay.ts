import { CacheEntryInfo } from '../api/cache-selector';
import { VolleyError } from '../api/errors';
import { OptimisticUpdate } from '../api/options';
import { selects } from '../core/cache-change';
import { failure } from '../core/failure';
import { OptimisticWrite, OptimisticWrites } from '../core/optimistic-writes';
import { QueueContext } from '../core/queue-context';
import { copyOf, sizeOf } from '../http/body';

/** A value that optimistic writes may update. */
export interface Updatable<T> {
  readonly value: T;
  readonly entry?: CacheEntryInfo;
  /** How many writes had succeeded when it was asked for. It already holds what those did. */
  readonly askedAfter: number;
}

/** Lays the updates of one partition's optimistic writes over one reader's confirmed values. */
export class Overlay {
  readonly writes: OptimisticWrites;
  /** Writes that have succeeded, for as long as the reader may hold a value older than they are. */
  #succeeded: OptimisticWrite[] = [];

  constructor(
    private readonly context: QueueContext,
    private readonly partition: string | null,
  ) {
    this.writes = context.injector.get(OptimisticWrites);
  }

  note(write: OptimisticWrite): void {
    if (write.success) this.#succeeded.push(write);
  }

  /** The updates of a write that name this entry. */
  updatesOf({ job }: OptimisticWrite, entry?: CacheEntryInfo): OptimisticUpdate[] {
    if (!entry || job.partition !== this.partition) return [];
    const { addresses } = this.context;
    return job.options.optimistic!.filter(({ which }) =>
      selects('url' in which ? { url: addresses.resolve(which.url).url } : which, entry),
    );
  }

  /**
   * The values to show. If an update throws, its write is failed and there are none: that failure
   * is a change of its own, at which the reader has asked again.
   */
  apply<T>(confirmed: readonly Updatable<T>[], isLoading: boolean): T[] | undefined {
    const updatesFor = (write: OptimisticWrite, part: Updatable<T>): OptimisticUpdate[] =>
      (write.success ?? Infinity) > part.askedAfter ? this.updatesOf(write, part.entry) : [];
    this.#succeeded = this.#succeeded.filter(
      (write) => isLoading || confirmed.some((part) => updatesFor(write, part).length),
    );
    const writes = [...this.#succeeded, ...this.writes.pending].sort((a, b) => a.job.id - b.job.id);
    let current: OptimisticWrite;
    try {
      return confirmed.map((part) => {
        let { value } = part;
        for (current of writes) {
          for (const { update } of updatesFor(current, part)) {
            // An update that changes its argument must not spoil the value to roll back to.
            value = update(value === part.value && sizeOf(value) >= 0 ? copyOf(value) : value) as T;
          }
        }
        return value;
      });
    } catch (cause) {
      const reason = `its optimistic update threw ${cause}`;
      return void current!.fail(failure(current!, VolleyError, reason, { cause, error: cause }));
    }
  }
}
