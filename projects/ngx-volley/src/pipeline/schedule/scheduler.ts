import { IMMEDIATE_RANK, NORMAL_RANK, Rank } from '../../model/priority';
import { Attempt } from './attempt';
import { Heap } from './heap';
import { Lane } from './lane';
import type { Pacer } from './pacer';
import type { Pauses } from './pauses';

/** Starts attempts by rank and order, as far as its slots and its pacer allow. */
export class Scheduler {
  readonly #lanes = new Map<string, Lane>();
  /** The lanes in which something waits, but for those that are held back. */
  readonly #ready = new Heap<Lane>();
  readonly #pacer?: Pacer;
  readonly #countWaiting?: (change: number) => void;
  readonly #pauses?: Pauses;
  #freeSlots: number;
  #stopped = false;
  #draining = false;

  constructor(
    slots: number,
    pacer?: Pacer,
    countWaiting?: (change: number) => void,
    pauses?: Pauses,
  ) {
    this.#pauses = pauses;
    this.#countWaiting = countWaiting;
    this.#freeSlots = slots;
    this.#pacer = pacer;
  }

  /** Puts an attempt in line. `start` must not throw. It holds its slot until it leaves. */
  enter(attempt: Attempt, start: () => void): void {
    const origin = attempt.load?.origin ?? '';
    const lane: Lane = this.#lanes.get(origin) ?? new Lane(origin, () => this.#update(lane));
    this.#lanes.set(origin, lane);
    attempt.lane = lane;
    attempt.start = start;
    lane.count(attempt, 1);
    lane.waiting.add(attempt);
    this.#countWaiting?.(1);
    if (lane.waiting.first === attempt) this.#update(lane);
  }

  /** Gives up an attempt's place or its slot, if it has either. */
  leave(attempt: Attempt): void {
    const { lane } = attempt;
    if (!lane) return;
    const wasFirst = lane.waiting.first === attempt;
    attempt.lane = undefined;
    lane.count(attempt, -1);
    if (!lane.waiting.delete(attempt)) {
      this.#freeSlots++;
      lane.running--;
      attempt.disconnect?.();
      this.#pacer?.end(attempt, lane);
    } else {
      this.#countWaiting?.(-1);
      // One that waits behind another changes nothing by going.
      if (!wasFirst) return;
    }
    this.#update(lane);
  }

  /** Moves an attempt that still waits. */
  rerank(attempt: Attempt, rank: Rank): void {
    const { lane } = attempt;
    if (attempt.rank === rank || !lane?.waiting.delete(attempt)) return;
    lane.count(attempt, -1);
    attempt.rank = rank;
    lane.count(attempt, 1);
    lane.waiting.add(attempt);
    this.#update(lane);
  }

  /** The response's headers (0) or this many bytes of its body, in all, have arrived. */
  progress(attempt: Attempt, loadedBytes: number, totalBytes?: number): void {
    this.#pacer?.progress(attempt, loadedBytes, totalBytes);
  }

  /** The whole of a successful response has arrived. Its size is 0 where nothing tells it. */
  succeed(attempt: Attempt, bytes: number): void {
    this.#pacer?.succeed(attempt, bytes);
  }

  get isStopped(): boolean {
    return this.#stopped;
  }

  stop(): void {
    this.#stopped = true;
  }

  start(): void {
    this.#stopped = false;
    this.#drain();
  }

  /** Puts a lane that has changed where it now belongs, and starts what may start. */
  #update(lane: Lane): void {
    const { first } = lane.waiting;
    this.#ready.delete(lane);
    lane.isFlooded &&= !!first && first.rank >= NORMAL_RANK;
    if (first) {
      lane.rank = first.rank;
      lane.order = first.order;
      this.#ready.add(lane);
    } else {
      this.#pacer?.release(lane);
      this.#pauses?.release(lane);
      if (!lane.running && this.#lanes.get(lane.origin) === lane) this.#lanes.delete(lane.origin);
    }
    this.#drain();
  }

  #drain(): void {
    // What an attempt asks for as it starts is left to the loop that runs, so the stack stays flat.
    if (this.#draining) return;
    this.#draining = true;
    while (!this.#stopped) {
      const lane = this.#ready.first;
      if (!lane || (this.#freeSlots < 1 && lane.rank < IMMEDIATE_RANK)) break;
      const attempt = lane.waiting.first!;
      const isPaused = lane.rank < NORMAL_RANK && this.#pauses?.hold(lane);
      if (isPaused || this.#pacer?.admit(attempt, lane) === false) this.#ready.delete(lane);
      else this.#run(attempt, lane);
    }
    this.#draining = false;
  }

  #run(attempt: Attempt, lane: Lane): void {
    const { rank, onConnected } = attempt;
    this.#freeSlots--;
    lane.running++;
    this.#countWaiting?.(-1);
    lane.waiting.delete(attempt);
    this.#update(lane);
    if (onConnected) {
      attempt.hint = lane.connections.hintFor(rank);
      attempt.disconnect = lane.connections.take(rank, onConnected);
    }
    attempt.start!();
  }
}
