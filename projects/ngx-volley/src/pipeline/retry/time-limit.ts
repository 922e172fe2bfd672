import { Observable, Subscription } from 'rxjs';
import { Clock } from '../../model/clock';
import { relay } from '../../model/relay';

/** A timer that fires after a silence. It runs from the first `reset` until `stop`. */
export class SilenceTimer {
  private cancel?: () => void;
  private stopped = false;

  constructor(
    private readonly clock: Clock,
    private readonly limitMs: number,
    private readonly onSilence: () => void,
  ) {}

  reset(): void {
    this.cancel?.();
    if (!this.stopped && this.limitMs < Infinity) {
      this.cancel = this.clock.after(this.limitMs, this.onSilence);
    }
  }

  stop(): void {
    this.stopped = true;
    this.cancel?.();
  }
}

/** Fails `source` unless it ends in time. */
export function withDeadline<T>(
  source: Observable<T>,
  clock: Clock,
  limitMs: number,
  error: () => unknown,
): Observable<T> {
  return new Observable((subscriber) => {
    const running: Subscription = new Subscription(
      clock.after(limitMs, () => {
        // Let go first: a subscriber who tries again at once must not join the call that hung.
        running.unsubscribe();
        subscriber.error(error());
      }),
    );
    subscriber.add(running);
    relay(source, subscriber, {}, running);
  });
}
