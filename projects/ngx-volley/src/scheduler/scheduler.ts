import { IMMEDIATE_RANK, NORMAL_RANK, Rank } from '../core/rank';
import { Heap } from '../primitives/heap';
import { Attempt, Lane } from './attempt';
import { Pacing } from './pacing';
import type { Pauses } from './pauses';

/** Starts attempts by rank and order, as far as its slots and its pacer allow. */
export class Scheduler {
  readonly #lanes = new Map<string, Lane>();
  /** The lanes in which something waits, but for those that are held back. */
  readonly #ready = new Heap<Lane>();
  readonly #pacer?: Pacing;
  readonly #countWaiting?: (change: number) => void;
  readonly #pauses?: Pauses;
  #freeSlots: number;
  #stopped = false;
  #draining = false;
  #willFillRoom = false;

  constructor(
    slots: number,
    pacer?: Pacing,
    countWaiting?: (change: number) => void,
    pauses?: Pauses,
  ) {
    this.#pauses = pauses;
    this.#countWaiting = countWaiting;
    this.#freeSlots = slots;
    this.#pacer = pacer;
  }

  /** Queues an attempt. `start` must not throw. It holds its slot until it leaves. */
  enter(attempt: Attempt, start: () => void): void {
    const origin = attempt.load?.origin ?? '';
    // As with HttpClient, a read starts at once even from inside another's start, if none is ahead.
    const mayNest = attempt.load && !attempt.load.isWrite && !this.#ready.first;
    const lane: Lane = this.#lanes.get(origin) ?? new Lane(origin, () => this.#update(lane));
    this.#lanes.set(origin, lane);
    attempt.lane = lane;
    attempt.start = start;
    lane.waiting.add(attempt);
    this.#pacer?.classify(attempt);
    this.#countWaiting?.(1);
    if (lane.waiting.first === attempt) this.#update(lane, mayNest);
  }

  /** Gives up an attempt's place or its slot, if it has either, and starts what may start. */
  leave(attempt: Attempt): void {
    if (this.#remove(attempt)) this.#fillRoom();
  }

  /**
   * As `leave`, for an attempt that is no longer wanted. Its room is filled in a microtask: one
   * `takeUntil` unsubscribes its requests in turn, and each would otherwise send the next.
   */
  cancel(attempt: Attempt): void {
    if (!this.#remove(attempt) || this.#willFillRoom) return;
    this.#willFillRoom = true;
    void Promise.resolve().then(() => {
      this.#willFillRoom = false;
      this.#fillRoom();
    });
  }

  /** Moves an attempt that still waits, as if it had been asked for now with this rank. */
  rerank(attempt: Attempt, rank: Rank): void {
    const { lane } = attempt;
    if (!lane?.waiting.has(attempt)) return;
    attempt.askedRank = rank;
    if (this.#pacer) this.#pacer.classify(attempt);
    else lane.move(attempt, rank);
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

  /** Returns whether another attempt may now be able to start. */
  #remove(attempt: Attempt): boolean {
    const { lane } = attempt;
    if (!lane) return false;
    const wasFirst = lane.waiting.first === attempt;
    attempt.lane = undefined;
    if (lane.waiting.delete(attempt)) {
      this.#countWaiting?.(-1);
      if (!wasFirst) return false;
    } else {
      this.#freeSlots++;
      lane.running.delete(attempt);
      attempt.disconnect?.();
      this.#pacer?.end(attempt);
      // The pacer chooses which of the lanes that it holds gets the room.
      if (lane.waiting.first) return true;
    }
    this.#place(lane);
    return true;
  }

  #fillRoom(): void {
    this.#pacer?.retry();
    this.#drain();
  }

  #update(lane: Lane, mayNest?: boolean): void {
    this.#place(lane);
    this.#drain(mayNest);
  }

  /** Puts a lane that has changed where it now belongs. */
  #place(lane: Lane): void {
    const { first } = lane.waiting;
    this.#ready.delete(lane);
    if (first) {
      lane.rank = first.rank;
      lane.order = first.order;
      this.#ready.add(lane);
    } else {
      this.#pacer?.release(lane);
      this.#pauses?.release(lane);
      const isUnused = !lane.running.size && this.#lanes.get(lane.origin) === lane;
      if (isUnused) this.#lanes.delete(lane.origin);
    }
  }

  #drain(mayNest?: boolean): void {
    const wasDraining = this.#draining;
    // What an attempt asks for as it starts is left to the loop that runs, so the stack stays flat.
    if (wasDraining && !mayNest) return;
    this.#draining = true;
    while (!this.#stopped) {
      const lane = this.#ready.first;
      if (!lane || (this.#freeSlots < 1 && lane.rank < IMMEDIATE_RANK)) break;
      const attempt = lane.waiting.first!;
      const isPaused = attempt.askedRank < NORMAL_RANK && this.#pauses?.hold(lane);
      if (isPaused && attempt.rank > attempt.askedRank) {
        // A paused screen of images must not hold up the flood behind it.
        lane.move(attempt, attempt.askedRank);
        this.#place(lane);
      } else if (isPaused || this.#pacer?.admit(attempt, lane) === false) {
        this.#ready.delete(lane);
      } else {
        this.#run(attempt, lane);
      }
    }
    this.#draining = wasDraining;
  }

  #run(attempt: Attempt, lane: Lane): void {
    const { rank, onConnected } = attempt;
    this.#freeSlots--;
    lane.running.add(attempt);
    this.#countWaiting?.(-1);
    lane.waiting.delete(attempt);
    this.#place(lane);
    if (onConnected) {
      attempt.hint = lane.connections.hintFor(rank);
      attempt.disconnect = lane.connections.take(rank, onConnected);
    }
    attempt.start!();
  }
}
