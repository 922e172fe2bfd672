import { Injectable } from '@angular/core';
import { Observable, Subject, tap } from 'rxjs';
import { relay } from '../primitives/relay';
import { Job } from './job';

/** A write with the `optimistic` option, as resources and lists see it. */
export interface OptimisticWrite {
  readonly job: Job;
  /** Its place among the writes that have succeeded, from 1. It is 0 once the write has failed. */
  readonly success?: number;
  /** Takes its updates away, and fails it if it is still under way. */
  fail(error: unknown): void;
}

/** The optimistic writes of all of an app's queues. What they change is worked out in `optimistic/`. */
@Injectable({ providedIn: 'root' })
export class OptimisticWrites {
  readonly pending = new Set<OptimisticWrite>();
  /** Emits a write as it begins and as it ends. */
  readonly changes = new Subject<OptimisticWrite>();
  successes = 0;

  /** Keeps the job's updates pending while `result` is subscribed to. Its first value is success. */
  track<T>(job: Job, result: Observable<T>): Observable<T> {
    return new Observable((subscriber) => {
      const end = (success = 0): void => {
        this.pending.delete(write);
        this.changes.next(Object.assign(write, { success }));
      };
      const write = { job, fail: (error: unknown) => (end(), subscriber.error(error)) };
      const abandon = (): void => void (this.pending.has(write) && end());
      this.pending.add(write);
      subscriber.add(abandon);
      this.changes.next(write);
      relay(result.pipe(tap({ next: () => end(++this.successes), error: abandon })), subscriber);
    });
  }
}
