import { Observable, defer, tap } from 'rxjs';
import { Place, Scheduler, Slot } from './scheduler';

/** Waits for a slot, then mirrors `start`. The slot is held until that ends or is left. */
export function inTurn<T>(
  scheduler: Scheduler,
  turn: Omit<Place, 'start'>,
  start: (slot: Slot) => Observable<T>,
): Observable<T> {
  return new Observable((subscriber) => {
    let succeeded = false;
    const place = Object.assign(turn, {
      start: (slot: Slot) =>
        void defer(() => start(slot))
          .pipe(tap({ complete: () => (succeeded = true) }))
          .subscribe(subscriber),
    });
    // Added before it starts, so that the slot of one that ends at once is free for the next.
    subscriber.add(() => scheduler.leave(place, succeeded));
    if (!subscriber.closed) scheduler.enter(place);
  });
}
