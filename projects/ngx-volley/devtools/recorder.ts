import { DestroyRef, Injectable, NgZone, inject, signal, untracked } from '@angular/core';
import { QueueEvent, RequestQueueService } from 'ngx-volley';
import { Trace } from './trace';

const MAX_TRACES = 500;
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
  private lastForgottenId = 0;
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
    for (const id of this.traces.keys()) this.forget(id);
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
    const { traces } = this;
    // A request that began before the panel did is taken up at its next event.
    if (!traces.has(event.id) && event.id > this.lastForgottenId) {
      traces.set(event.id, new Trace(event));
      if (traces.size > MAX_TRACES) this.forget(traces.keys().next().value!);
    }
    traces.get(event.id)?.add(event);
    this.drawWithin(FRAME_MS);
  }

  private forget(id: number): void {
    this.traces.delete(id);
    this.lastForgottenId = Math.max(this.lastForgottenId, id);
  }

  private drawWithin(ms: number): void {
    if (this.timerMs <= ms) return;
    clearTimeout(this.timer);
    this.timerMs = ms;
    this.timer = this.zone.runOutsideAngular(() => setTimeout(() => this.draw(), ms));
  }
}
