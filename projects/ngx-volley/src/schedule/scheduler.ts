import { Observable, defer } from 'rxjs';
import { Clock } from '../request/clock';
import { IMMEDIATE_RANK, NORMAL_RANK, Rank } from '../request/priority';
import { Heap, Ranked } from './heap';

/** A request's place in line. One place serves all its attempts, so a retry keeps its turn. */
export interface Place {
  /** Set by `Scheduler.rerank` alone. */
  rank: Rank;
  /** Among equal ranks the lower starts first. */
  readonly order: number;
  readonly origin: string;
}

/** What a running attempt tells the scheduler, and learns from it. */
export interface Slot {
  /** The answer's headers (0) or this many bytes of its body, in all, have arrived. */
  received(totalBytes: number): void;
  /** Calls back once the request cannot be waiting in the browser's own line: often at once. */
  whenConnected(callback: () => void): void;
}

interface Job extends Ranked {
  rank: Rank;
  readonly lane: Lane;
  readonly begin: () => void;
}

/** The requests that compete for the same slots. */
interface Lane {
  readonly key: string;
  readonly waiting: Heap<Job>;
  readonly running: Map<Job, number>;
  jobs: number;
  cancelTimer?: () => void;
}

const WINDOW = 8;
const PATIENCE_MS = 1000;

/** Decides when each attempt starts. */
export class Scheduler {
  readonly #lanes = new Map<string, Lane>();
  readonly #jobs = new Map<Place, Job>();
  /** Jobs that have yet to ask their lane for a slot. */
  readonly #ready = new Heap<Job>();
  #stopped = false;
  #draining = false;

  constructor(
    readonly maxConcurrent: number | 'auto',
    readonly clock: Clock,
  ) {}

  /** Waits for a slot, then mirrors `start`. The slot is held until that ends or is left. */
  run<T>(place: Place, start: (slot: Slot) => Observable<T>): Observable<T> {
    return new Observable((subscriber) => {
      const key = this.maxConcurrent === 'auto' ? place.origin : '';
      const lane = this.#lanes.get(key) ?? {
        key,
        waiting: new Heap(),
        running: new Map(),
        jobs: 0,
      };
      const slot: Slot = { received: () => undefined, whenConnected: (callback) => callback() };
      const job: Job = {
        rank: place.rank,
        order: place.order,
        index: 0,
        lane,
        begin: () => defer(() => start(slot)).subscribe(subscriber),
      };
      lane.jobs++;
      this.#lanes.set(key, lane);
      this.#jobs.set(place, job);
      this.#ready.add(job);
      subscriber.add(() => {
        if (this.#jobs.get(place) === job) this.#jobs.delete(place);
        this.#ready.delete(job);
        lane.waiting.delete(job);
        lane.running.delete(job);
        if (!--lane.jobs) this.#lanes.delete(key);
        this.#offer(lane);
        this.#drain();
      });
      this.#drain();
    });
  }

  rerank(place: Place, rank: Rank): void {
    place.rank = rank;
    const job = this.#jobs.get(place);
    if (!job) return;
    const waits = this.#ready.delete(job) || job.lane.waiting.delete(job);
    job.rank = rank;
    if (waits) this.#ready.add(job);
    this.#offer(job.lane);
    this.#drain();
  }

  stop(): void {
    this.#stopped = true;
  }

  start(): void {
    this.#stopped = false;
    this.#drain();
  }

  #offer(lane: Lane): void {
    lane.cancelTimer?.();
    const job = lane.waiting.first;
    if (job && lane.waiting.delete(job)) this.#ready.add(job);
  }

  #drain(): void {
    if (this.#draining) return;
    this.#draining = true;
    for (let job; !this.#stopped && (job = this.#ready.first);) {
      const { lane, rank } = job;
      const auto = this.maxConcurrent === 'auto';
      const free = auto
        ? rank >= NORMAL_RANK || lane.running.size < WINDOW
        : rank >= IMMEDIATE_RANK || lane.running.size < this.maxConcurrent;
      this.#ready.delete(job);
      if (free) {
        lane.running.set(job, 0);
        this.#offer(lane);
        job.begin();
      } else {
        lane.waiting.add(job);
        lane.cancelTimer?.();
        if (auto) {
          lane.cancelTimer = this.clock.after(PATIENCE_MS, () => {
            lane.running.clear();
            this.#offer(lane);
            this.#drain();
          });
        }
      }
    }
    this.#draining = false;
  }
}
