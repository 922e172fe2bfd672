import { ChangeDetectionStrategy, Component, computed, inject, input, signal } from '@angular/core';
import { ArrowKeys } from './arrow-keys';
import { Recorder } from './recorder';
import { toRows } from './rows';
import { Trace } from './trace';

const MAX_ROWS = 100;

/** The latest requests, each with its bars and, when opened, its steps. */
@Component({
  selector: 'volley-waterfall',
  templateUrl: './waterfall.html',
  imports: [ArrowKeys],
  changeDetection: ChangeDetectionStrategy.OnPush,
})
export class Waterfall {
  /** Lower-case words that a row must all have. */
  readonly words = input.required<readonly string[]>();

  protected readonly recorder = inject(Recorder);
  protected readonly openId = signal<number | undefined>(undefined);
  /** The time at which the list was paused, and its requests as they stood. */
  protected readonly paused = signal<{ now: number; traces: Trace[] } | undefined>(undefined);

  protected readonly view = computed(() => {
    const { now, traces } = this.paused() ?? this.live();
    const matching = traces.filter((trace) => this.matches(trace));
    const shown = matching.slice(-MAX_ROWS);
    return { rows: toRows(shown, now), older: matching.length - shown.length };
  });

  protected togglePause(): void {
    const { now, traces } = this.live();
    this.paused.update((paused) => (paused ? undefined : { now, traces: structuredClone(traces) }));
  }

  protected clear(): void {
    this.paused.set(undefined);
    this.recorder.forgetAll();
  }

  private live(): { now: number; traces: Trace[] } {
    return { now: this.recorder.frame().now, traces: this.recorder.list() };
  }

  private matches({ method, url, status, outcome, priority, source, cache }: Trace): boolean {
    const text = [method, url, status, outcome, priority, source, cache].join(' ').toLowerCase();
    return this.words().every((word) => text.includes(word));
  }
}
