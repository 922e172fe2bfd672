import { DestroyRef, Injectable, NgZone, inject, signal, untracked } from '@angular/core';
import { QueueEvent, RequestQueueService } from 'ngx-volley';
import { Trace } from './trace';

/** How many requests that have ended are kept. Failures count apart, so that no flood drops them. */
const MAX_TRACES = 500;
const MAX_FAILURES = 100;
/** However many events come, the panel is drawn no more often than this. */
const FRAME_MS = 200;
/** An open panel is drawn this often at rest, as entries age and `cache.put` has no event. */
const IDLE_FRAME_MS = 1000;

/** Keeps the latest requests, and tells the panel when to draw. An event touches no signal. */
@Injectable()
export class Recorder {
  private readonly queue = inject(RequestQueueService);
  private readonly zone = inject(NgZone);
  private readonly destroyRef = inject(DestroyRef);
  private readonly traces = new Map<number, Trace>();
  /** The ids of those that have ended, in that order. */
  private readonly ended: number[] = [];
  private readonly failed: number[] = [];
  private lastClearedId = 0;
  private isWatched = false;
  private timer?: ReturnType<typeof setTimeout>;
  private timerMs = Infinity;

  /** The time and the queue's counts when the panel was last drawn. */
  readonly frame = signal({ now: Date.now(), stats: untracked(this.queue.stats) });

  start(): void {
    const listening = this.queue.events.subscribe((event) => this.record(event));
    this.destroyRef.onDestroy(() => {
      listening.unsubscribe();
      clearTimeout(this.timer);
    });
  }

  /** While the panel is open, frames come even with no events. */
  setWatched(isWatched: boolean): void {
    this.isWatched = isWatched;
    this.draw();
  }

  /** Oldest first. */
  list(): Trace[] {
    return [...this.traces.values()].sort((a, b) => a.id - b.id);
  }

  forgetAll(): void {
    for (const id of this.traces.keys()) this.lastClearedId = Math.max(this.lastClearedId, id);
    this.traces.clear();
    this.draw();
  }

  draw(): void {
    clearTimeout(this.timer);
    this.timerMs = Infinity;
    const stats = untracked(this.queue.stats);
    this.frame.set({ now: Date.now(), stats });
    const isBusy = stats.requests > stats.succeeded + stats.failed + stats.cancelled;
    if (this.isWatched) this.drawWithin(isBusy ? FRAME_MS : IDLE_FRAME_MS);
  }

  private record(event: QueueEvent): void {
    const { id } = event;
    // A request that began before the panel did is taken up at its next event.
    if (!this.traces.has(id) && id > this.lastClearedId) this.traces.set(id, new Trace(event));
    const trace = this.traces.get(id);
    trace?.add(event);
    if (trace && event.type === 'finished') this.noteEnd(trace);
    this.drawWithin(FRAME_MS);
  }

  private noteEnd({ id, failure }: Trace): void {
    const [ids, max] = failure ? [this.failed, MAX_FAILURES] : [this.ended, MAX_TRACES];
    ids.push(id);
    if (ids.length > max) this.traces.delete(ids.shift()!);
  }

  private drawWithin(ms: number): void {
    if (this.timerMs <= ms) return;
    clearTimeout(this.timer);
    this.timerMs = ms;
    this.timer = this.zone.runOutsideAngular(() => setTimeout(() => this.draw(), ms));
  }
}
