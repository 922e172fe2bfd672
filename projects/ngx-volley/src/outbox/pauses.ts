import { Clock } from '../primitives/clock';
import { Entry, State } from './entry';

/**
 * Times the pause of the entry whose turn it is. Each tab has a timer of its own, from when it learns of
 * the pause, so the wall clock has no say.
 */
export class Pauses {
  /** The last read has succeeded, and came after the pause began. */
  doReadsSucceed = false;
  /** The pauses that are over, each with whether it was cut short. */
  readonly #ended = new WeakMap<State, boolean>();
  #timed?: { readonly entry: Entry; readonly state: State; readonly cancel: () => void };
  /** A read's success has cut this entry's last pause short. Or a write that keeps failing would never pause. */
  #hurried?: Entry;

  constructor(
    private readonly clock: Clock,
    private readonly onEnd: () => void,
  ) {}

  isPausing(state: State): boolean {
    return !this.#ended.has(state);
  }

  wasCutShort(state: State): boolean {
    return !!this.#ended.get(state);
  }

  /** For a pause that began before this page did. */
  skip(state: State): void {
    this.#ended.set(state, true);
  }

  /** Call it with the entry whose turn it is, whenever that may have changed. */
  time(entry?: Entry): void {
    if (entry?.state === this.#timed?.state) return;
    this.#timed?.cancel();
    this.#timed = undefined;
    const state = entry?.state;
    if (!entry || state?.type !== 'waiting' || !state.pause || !this.isPausing(state)) return;
    const cancel = this.clock.after(state.pause.ms, () => {
      this.#hurried = undefined;
      this.#end(false);
    });
    this.#timed = { entry, state, cancel };
    this.doReadsSucceed = false;
  }

  onOnline(): void {
    this.#end(true);
  }

  /** A read that succeeds shows that an outage is over. */
  onRead(hasSucceeded: boolean): void {
    const { entry, state } = this.#timed ?? {};
    this.doReadsSucceed = hasSucceeded;
    if (!hasSucceeded) this.#hurried = undefined;
    if (!hasSucceeded || state?.type !== 'waiting' || entry === this.#hurried) return;
    if (state.pause?.reason === 'retry-after') return;
    this.#hurried = entry;
    this.#end(true);
  }

  #end(isCutShort: boolean): void {
    if (!this.#timed) return;
    this.#ended.set(this.#timed.state, isCutShort);
    this.time();
    this.onEnd();
  }
}
