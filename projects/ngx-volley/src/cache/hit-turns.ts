import { Observable } from 'rxjs';
import { Job } from '../core/job';
import { Clock } from '../primitives/clock';

/** So many hits of one entry with no timer between them are a loop, such as a long poll under `ttl`. */
const MAX_HITS = 1000;
/** HttpClient's callers wait anyway, so theirs give way once a few have taken this long. */
const MAX_BUSY_MS = 50;
const FEW_HITS = 10;

/** Decides when a hit in memory is delivered. */
export class HitTurns {
  /** By key, since timers last ran. */
  readonly #counts = new Map<string, number>();
  readonly #waiting: (() => void)[] = [];
  #busySince = 0;

  constructor(private readonly clock: Clock) {}

  /** At once for the service. HttpClient's callers expect nothing until `subscribe` has returned. */
  inTurn<T>({ key, call }: Job, hit: Observable<T>): Observable<T> {
    const count = this.#count(key);
    if (!call.chain && count <= MAX_HITS) return hit;
    const isBusy = count > FEW_HITS && this.clock.now() - this.#busySince > MAX_BUSY_MS;
    return new Observable((subscriber) => {
      const deliver = (): void => {
        if (!subscriber.closed) hit.subscribe(subscriber);
      };
      if (isBusy || count > MAX_HITS) this.#waiting.push(deliver);
      else void Promise.resolve().then(deliver);
    });
  }

  #count(key: string): number {
    if (!this.#counts.size) {
      this.#busySince = this.clock.now();
      this.clock.after(0, () => {
        this.#counts.clear();
        for (const deliver of this.#waiting.splice(0)) deliver();
      });
    }
    const count = (this.#counts.get(key) ?? 0) + 1;
    this.#counts.set(key, count);
    return count;
  }
}
