import { Injectable, effect, inject, signal } from '@angular/core';
import { Client, Session } from './session';

export const WAITS = ['Feed', 'Photo page', 'Gallery', 'Like', 'Image in view'] as const;
export type Wait = (typeof WAITS)[number];

const MAX_SAMPLES = 20;

/** How long the user has lately waited for each kind of thing, by one clock for both clients. */
@Injectable({ providedIn: 'root' })
export class Timings {
  private readonly session = inject(Session);
  private readonly samples = signal<Partial<Record<`${Client} ${Wait}`, number[]>>>({});
  private clearedAt = 0;

  /** Starts a clock, and returns what stops it. Only the first stop counts. */
  start(wait: Wait): () => void {
    const key = `${this.session.client()} ${wait}` as const;
    const startedAt = performance.now();
    let isStopped = false;
    return () => {
      if (isStopped || startedAt < this.clearedAt) return;
      isStopped = true;
      const ms = performance.now() - startedAt;
      this.samples.update((all) => ({
        ...all,
        [key]: [...(all[key] ?? []), ms].slice(-MAX_SAMPLES),
      }));
    };
  }

  /** Times each `request` until there is a `value`. Call it in an injection context. */
  watch(wait: Wait, request: () => unknown, value: () => unknown, error: () => unknown): void {
    let stop: (() => void) | undefined;
    effect(() => {
      request();
      stop = this.start(wait);
    });
    effect(() => {
      request();
      if (error()) stop = undefined;
      if (value()) stop?.();
    });
  }

  meanMs(client: Client, wait: Wait): number | undefined {
    const samples = this.samples()[`${client} ${wait}`];
    return samples && samples.reduce((sum, ms) => sum + ms) / samples.length;
  }

  clear(): void {
    this.clearedAt = performance.now();
    this.samples.set({});
  }
}
