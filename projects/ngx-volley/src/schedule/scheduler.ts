import { Observable, defer, tap } from 'rxjs';
import { Clock } from '../request/clock';
import { IMMEDIATE_RANK, Rank } from '../request/priority';
import { Connections } from './connections';
import { Heap, Ranked } from './heap';
import { AdaptiveWindow, Transfer } from './window';

/** A request's place in line. Attempts that have the same `order` have the same turn. */
export interface Place {
  /** Set by `Scheduler.rerank` alone. */
  rank: Rank;
  /** Among equal ranks the lower starts first. */
  readonly order: number;
  readonly origin: string;
  /** The scheduler's own note of the latest attempt, which spares it a table. */
  attempt?: Attempt;
}

/** What a running attempt tells the scheduler, and learns from it. */
export interface Slot {
  /** The answer's headers (0) or this many bytes of its body, in all, have arrived. */
  received(totalBytes: number): void;
  /**
   * Calls back once the request cannot be waiting in the browser's own line: often at once. This
   * is how the line is counted, so every attempt asks once, as it is sent.
   */
  whenConnected(callback: () => void): void;
}

interface Attempt extends Ranked, Transfer {
  rank: Rank;
  readonly lane: Lane;
  readonly begin: () => void;
}

/** An origin with attempts that have not ended. It ranks as the first of those that wait. */
interface Lane extends Ranked {
  rank: Rank;
  order: number;
  attempts: number;
  readonly waiting: Heap<Attempt>;
  readonly connections: Connections;
  readonly window?: AdaptiveWindow;
  cancelTimer?: () => void;
}

/** A longer step of the clock is a jump or a sleep, and says nothing about the link. */
const LONGEST_STEP_MS = 2000;

/** Decides when each attempt starts. */
export class Scheduler {
  readonly #lanes = new Map<string, Lane>();
  /** The lanes in which something waits, but for those that their window has put off. */
  readonly #ready = new Heap<Lane>();
  readonly #clock: Clock;
  readonly #isAuto: boolean;
  readonly #holdsNormal: boolean;
  #freeSlots: number;
  #stopped = false;
  #draining = false;
  #time = 0;
  #lastReading = 0;

  /** `holdsNormal` lets `'auto'` hold back a flood of NORMAL calls, which a mock must see at once. */
  constructor(maxConcurrent: number | 'auto', clock: Clock, holdsNormal = false) {
    this.#isAuto = maxConcurrent === 'auto';
    this.#freeSlots = maxConcurrent === 'auto' ? Infinity : maxConcurrent;
    this.#clock = clock;
    this.#holdsNormal = holdsNormal;
  }

  /** Waits for a slot, then mirrors `start`. The slot is held until that ends or is left. */
  run<T>(place: Place, start: (slot: Slot) => Observable<T>): Observable<T> {
    return new Observable((subscriber) => {
      const { rank, order, origin } = place;
      const lane = this.#lanes.get(origin) ?? this.#openLane(origin);
      let succeeded = false;
      const begin = (): void => {
        const slot: Slot = {
          received: (bytes) => lane.window?.received(attempt, bytes, this.#now()),
          whenConnected: (callback) => subscriber.add(lane.connections.take(callback)),
        };
        defer(() => start(slot))
          .pipe(tap({ complete: () => (succeeded = true) }))
          .subscribe(subscriber);
      };
      const attempt: Attempt = (place.attempt = { rank, order, index: 0, lane, begin });
      lane.attempts++;
      lane.waiting.add(attempt);
      // Added before it starts, so that the slot of one that ends at once is free for the next.
      subscriber.add(() => {
        if (!lane.waiting.delete(attempt)) {
          this.#freeSlots++;
          lane.window?.ended(attempt, succeeded, this.#now());
        }
        if (!--lane.attempts) this.#lanes.delete(origin);
        this.#update(lane);
      });
      this.#update(lane);
    });
  }

  rerank(place: Place, rank: Rank): void {
    const { attempt } = place;
    place.rank = rank;
    if (!attempt?.lane.waiting.delete(attempt)) return;
    attempt.rank = rank;
    attempt.lane.waiting.add(attempt);
    this.#update(attempt.lane);
  }

  stop(): void {
    this.#stopped = true;
  }

  start(): void {
    this.#stopped = false;
    this.#drain();
  }

  #openLane(origin: string): Lane {
    const connections = new Connections(origin);
    const isHttp1 = (): boolean => connections.protocol.startsWith('http/1');
    const window = this.#isAuto ? new AdaptiveWindow(isHttp1, this.#holdsNormal) : undefined;
    const waiting = new Heap<Attempt>();
    const lane = { rank: 0, order: 0, index: 0, attempts: 0, waiting, connections, window };
    this.#lanes.set(origin, lane);
    return lane;
  }

  /** Puts a lane that has changed where it now belongs, and starts what may start. */
  #update(lane: Lane): void {
    const { first } = lane.waiting;
    lane.cancelTimer?.();
    this.#ready.delete(lane);
    if (first) {
      lane.rank = first.rank;
      lane.order = first.order;
      this.#ready.add(lane);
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
      const now = this.#now();
      const waitMs = lane.window?.admit(attempt, now);
      if (waitMs) {
        this.#ready.delete(lane);
        lane.cancelTimer = this.#clock.after(waitMs, () => {
          // A timer proves that time has passed, even where a test holds the date still.
          this.#time = Math.max(this.#now(), now + waitMs);
          this.#update(lane);
        });
      } else {
        this.#freeSlots--;
        lane.waiting.delete(attempt);
        this.#update(lane);
        attempt.begin();
      }
    }
    this.#draining = false;
  }

  /** A time that only goes forward. */
  #now(): number {
    const stepMs = this.#clock.now() - this.#lastReading;
    this.#lastReading += stepMs;
    return (this.#time += Math.min(Math.max(stepMs, 0), LONGEST_STEP_MS));
  }
}
