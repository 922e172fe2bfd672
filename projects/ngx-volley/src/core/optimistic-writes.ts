import { Injectable } from '@angular/core';
import { Subject } from 'rxjs';
import { VolleyError } from '../api/errors';
import { OptimisticUpdate } from '../api/options';
import { mapUrlOf } from './cache-change';
import { failure } from './failure';
import { Job } from './job';
import { QueueContext } from './queue-context';

/** Sets apart the writes of one millisecond. */
const TICK_MS = 0.001;

/** A write with the `optimistic` option, as resources and lists see it. */
export interface OptimisticWrite {
  readonly partition: string | null;
  /** When it was made, in ms since the epoch. Updates apply in this order, which the outbox may correct. */
  madeAt: number;
  /** With their URLs resolved. Call `OptimisticWrites.noteChange` after replacing them. */
  updates: readonly OptimisticUpdate[];
  /** Set once the server has taken it. */
  success?: WriteSuccess;
  /** What one of its updates threw first. */
  thrown?: { readonly cause: unknown };
}

export interface WriteSuccess {
  /** Its place among the writes that have succeeded, from 1. */
  readonly sequence: number;
  readonly time: number;
  readonly response: unknown;
}

/** `'under-way'` is a write going onto the network or off it. `'changed'` covers all the rest. */
export interface WriteEvent {
  readonly type: 'added' | 'under-way' | 'succeeded' | 'changed';
  readonly write: OptimisticWrite;
}

/** The optimistic writes of all of an app's queues. `resource/overlay.ts` applies their updates. */
@Injectable({ providedIn: 'root' })
export class OptimisticWrites {
  /** Those whose updates may show: not yet answered, or taken and kept by the outbox. */
  readonly shown = new Set<OptimisticWrite>();
  /** Those that the server may be applying right now. */
  readonly underWay = new Set<OptimisticWrite>();
  readonly events = new Subject<WriteEvent>();
  successCount = 0;
  /** Counts the events that change what is shown. */
  version = 0;
  /** The write that is being added, which an update that throws can still fail. */
  starting?: OptimisticWrite;
  #lastMadeAt = 0;

  /** The time for a new write's `madeAt`: later than the last one's, even within a millisecond. */
  nextTime(now: number): number {
    this.#lastMadeAt = Math.max(now, this.#lastMadeAt + TICK_MS);
    return this.#lastMadeAt;
  }

  /** Has the write's updates apply after those of the writes made until `time`. Returns its `madeAt`. */
  placeAfter(write: OptimisticWrite, time: number): number {
    if (write.madeAt > time) return write.madeAt;
    write.madeAt = time + TICK_MS;
    this.#lastMadeAt = Math.max(this.#lastMadeAt, write.madeAt);
    this.noteChange(write);
    return write.madeAt;
  }

  /** Shows a write that is being made. If an update throws at once, this throws and shows nothing. */
  start(job: Job, write: OptimisticWrite): void {
    this.starting = write;
    this.add(write);
    this.starting = undefined;
    if (!write.thrown) return;
    this.remove(write);
    const { cause } = write.thrown;
    throw failure({ job }, VolleyError, `its optimistic update threw ${cause}`, {
      cause,
      error: cause,
    });
  }

  add(write: OptimisticWrite): void {
    this.shown.add(write);
    this.#emit('added', write);
  }

  setUnderWay(write: OptimisticWrite, isUnderWay: boolean): void {
    if (isUnderWay === this.underWay.has(write)) return;
    if (isUnderWay) this.underWay.add(write);
    else this.underWay.delete(write);
    this.events.next({ type: 'under-way', write });
  }

  /** Unless it `isKept`, only the readers that exist now go on showing it. */
  succeed(write: OptimisticWrite, response: unknown, time: number, isKept = false): void {
    write.success = { sequence: ++this.successCount, time, response };
    if (!isKept) this.shown.delete(write);
    this.#emit('succeeded', write);
    this.setUnderWay(write, false);
  }

  remove(write: OptimisticWrite): void {
    if (this.shown.delete(write)) this.noteChange(write);
    this.setUnderWay(write, false);
  }

  noteChange(write: OptimisticWrite): void {
    this.#emit('changed', write);
  }

  /** Shows a job's updates. Throws if one of them throws. */
  show(job: Job, { clock, addresses }: QueueContext): OptimisticWrite {
    const updates = resolveUpdates(job.options.optimistic!, (url) => addresses.resolve(url).url);
    const write = { partition: job.partition, madeAt: this.nextTime(clock.now()), updates };
    this.start(job, write);
    return write;
  }

  #emit(type: WriteEvent['type'], write: OptimisticWrite): void {
    this.version++;
    this.events.next({ type, write });
  }
}

export function resolveUpdates(
  updates: readonly OptimisticUpdate[],
  resolve: (url: string) => string,
): OptimisticUpdate[] {
  return updates.map(({ which, update }) => ({ which: mapUrlOf(which, resolve), update }));
}
