import { Clock } from '../../model/clock';
import { IMMEDIATE_RANK, Rank } from '../../model/priority';
import { Connections } from './connections';
import { Heap, Ranked } from './heap';
import { AdaptiveWindow, Transfer } from './window';

/** An attempt's place in line. Attempts that have the same `order` have the same turn. */
export interface Place {
  /** Set by `Scheduler.rerank` alone. */
  rank: Rank;
  /** Among equal ranks the lower starts first. */
  readonly order: number;
  readonly origin: string;
  /** Called when its turn has come. It must not throw. */
  start(slot: Slot): void;
  /** The scheduler's own note, which spares it a table. */
  ticket?: Ticket;
}

/** What a running attempt tells the scheduler, and learns from it. */
export interface Slot {
  /** fetch's `priority`, which orders the request in the browser's own line. */
  readonly hint: RequestPriority | undefined;
  /** The answer's headers (0) or this many bytes of its body, in all, have arrived. */
  received(totalBytes: number): void;
  /**
   * Calls back once the request cannot be waiting in the browser's own line: often at once. This
   * is how the line is counted, so every attempt asks once, as it is sent.
   */
  whenConnected(callback: () => void): void;
}

interface Ticket extends Ranked, Transfer {
  rank: Rank;
  readonly lane: Lane;
  readonly place: Place;
  disconnect?: () => void;
}

/** An origin with attempts that have not ended. It ranks as the first of those that wait. */
interface Lane extends Ranked {
  rank: Rank;
  order: number;
  attempts: number;
  readonly waiting: Heap<Ticket>;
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

  /** Puts a place in line, and starts it if it may. It holds its slot until it leaves. */
  enter(place: Place): void {
    const { rank, order, origin } = place;
    const lane = this.#lanes.get(origin) ?? this.#openLane(origin);
    lane.attempts++;
    lane.waiting.add((place.ticket = { rank, order, index: 0, lane, place }));
    if (lane.waiting.first === place.ticket) this.#update(lane);
  }

  /** Gives up a place or its slot, if it has either. */
  leave(place: Place, succeeded: boolean): void {
    const { ticket } = place;
    if (!ticket) return;
    const { lane } = ticket;
    place.ticket = undefined;
    // One that waits behind another changes nothing by going.
    if (lane.waiting.first !== ticket && lane.waiting.delete(ticket)) return void lane.attempts--;
    ticket.disconnect?.();
    if (!lane.waiting.delete(ticket)) {
      this.#freeSlots++;
      lane.window?.ended(ticket, succeeded, this.#now());
    }
    if (!--lane.attempts) this.#lanes.delete(place.origin);
    this.#update(lane);
  }

  rerank(place: Place, rank: Rank): void {
    const { ticket } = place;
    place.rank = rank;
    if (!ticket?.lane.waiting.delete(ticket)) return;
    ticket.rank = rank;
    ticket.lane.waiting.add(ticket);
    this.#update(ticket.lane);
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
    const isHttp1 = (): boolean => connections.isHttp1;
    const window = this.#isAuto ? new AdaptiveWindow(isHttp1, this.#holdsNormal) : undefined;
    const waiting = new Heap<Ticket>();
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
      const ticket = lane.waiting.first!;
      const now = this.#now();
      const waitMs = lane.window?.admit(ticket, now);
      if (waitMs) {
        this.#ready.delete(lane);
        lane.cancelTimer = this.#clock.after(waitMs, () => {
          // A timer proves that time has passed, even where a test holds the date still.
          this.#time = Math.max(this.#now(), now + waitMs);
          this.#update(lane);
        });
      } else {
        this.#freeSlots--;
        lane.waiting.delete(ticket);
        this.#update(lane);
        ticket.place.start(this.#slotOf(ticket));
      }
    }
    this.#draining = false;
  }

  #slotOf(ticket: Ticket): Slot {
    const { lane, rank, place } = ticket;
    return {
      hint: lane.connections.hintFor(rank),
      received: (bytes) => lane.window?.received(ticket, bytes, this.#now()),
      whenConnected: (callback) => {
        if (place.ticket === ticket) ticket.disconnect = lane.connections.take(rank, callback);
      },
    };
  }

  /** A time that only goes forward. */
  #now(): number {
    const stepMs = this.#clock.now() - this.#lastReading;
    this.#lastReading += stepMs;
    return (this.#time += Math.min(Math.max(stepMs, 0), LONGEST_STEP_MS));
  }
}
