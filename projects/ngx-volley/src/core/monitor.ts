import { Signal, computed, signal, untracked } from '@angular/core';
import { Subject } from 'rxjs';
import { QueueEvent, QueueEventDetail } from '../api/events';
import { QueueStats } from '../api/stats';
import { Job } from './job';

type Counter = Exclude<keyof QueueStats, 'hitRate' | 'bytesByHost'>;

const COUNTERS: Partial<Record<string, Counter>> = {
  queued: 'requests',
  joined: 'joined',
  retry: 'retries',
  'cache-hit': 'cacheHits',
  'cache-miss': 'cacheMisses',
  success: 'succeeded',
  error: 'failed',
  cancelled: 'cancelled',
};

/** Turns what the stages report into `events` and `stats`, at no cost while nobody reads them. */
export class Monitor {
  readonly events = new Subject<QueueEvent>();
  readonly counts = Object.fromEntries(
    ['queued', 'inFlight', ...Object.values(COUNTERS)].map((counter) => [counter, 0]),
  ) as Record<Counter, number>;
  readonly #bytes = new Map<string, number>();
  readonly #version = signal(0);
  /** Whether `stats` was read since the last change. If not, it is marked dirty already. */
  #wasRead = false;

  readonly stats: Signal<QueueStats> = computed(() => {
    this.#version();
    this.#wasRead = true;
    const { cacheHits, cacheMisses } = this.counts;
    const hitRate = cacheHits ? cacheHits / (cacheHits + cacheMisses) : 0;
    return { ...this.counts, hitRate, bytesByHost: Object.fromEntries(this.#bytes) };
  });

  report(job: Job, detail: QueueEventDetail): void {
    // A list's look for pages to restore is no request of the app's.
    if (job.call.stale === 'any') return;
    const counter = COUNTERS[detail.type === 'finished' ? detail.outcome : detail.type];
    if (counter) this.count(counter, 1);
    if (!this.events.observed) return;
    this.events.next({ ...job.info, id: job.id, time: Date.now(), ...detail });
  }

  count(counter: Counter, change: number): void {
    this.counts[counter] += change;
    if (!this.#wasRead) return;
    this.#wasRead = false;
    untracked(() => this.#version.update((version) => version + 1));
  }

  /** Counts the end of an attempt. */
  countEnd(origin: string, bytes: number): void {
    const host = origin.split('//').pop()!;
    if (bytes) this.#bytes.set(host, (this.#bytes.get(host) ?? 0) + bytes);
    this.count('inFlight', -1);
  }
}
