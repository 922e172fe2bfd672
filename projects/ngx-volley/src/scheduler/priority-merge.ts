import { Observable, ObservableInput, OperatorFunction, defer, mergeMap } from 'rxjs';
import { Priority } from '../api/priority';
import { rankOf } from '../core/rank';
import { check } from '../primitives/check';
import { createAttempt } from './attempt';
import { scheduled } from './scheduled';
import { Scheduler } from './scheduler';

/** A piece of work for {@link priorityMerge}. */
export interface PrioritizedSource<T> {
  /** NORMAL if left out. */
  priority?: Priority;
  /** Subscribed to when its turn comes. */
  source: ObservableInput<T>;
}

/**
 * Like `mergeAll(concurrency)`, but a free slot goes to the waiting source of the highest priority.
 * Equals start in order, and IMMEDIATE never waits.
 *
 * @example
 * ```ts
 * uploads.pipe(
 *   map((file) => ({ priority: file.urgent ? Priority.HIGH : Priority.LOW, source: upload(file) })),
 *   priorityMerge(2),
 * );
 * ```
 */
export function priorityMerge<T>(concurrency: number): OperatorFunction<PrioritizedSource<T>, T> {
  const whole = Math.floor(concurrency) === concurrency;
  check(whole && concurrency > 0, 'concurrency', concurrency, 'a whole number of at least 1');
  return (items) =>
    new Observable((subscriber) => {
      const scheduler = new Scheduler(concurrency);
      // Added first, so it runs first: the slots that teardown frees must not start what waits.
      subscriber.add(() => scheduler.stop());
      items
        .pipe(
          mergeMap(({ priority, source }, order) =>
            defer(() => source).pipe(scheduled(scheduler, createAttempt(rankOf(priority), order))),
          ),
        )
        .subscribe(subscriber);
    });
}
