import { ChangeDetectionStrategy, Component, computed, inject, input } from '@angular/core';
import { ArrowKeys } from './arrow-keys';
import { textsOf } from './labels';
import { Recorder } from './recorder';
import { toRows, toSlowestRows } from './rows';
import { Trace } from './trace';
import { WaterfallState } from './waterfall-state';
import { hasWords } from './words';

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

  private readonly recorder = inject(Recorder);
  protected readonly state = inject(WaterfallState);

  protected readonly view = computed(() => {
    const { now, traces } = this.state.paused() ?? this.live();
    const words = this.words();
    const matching = words.length
      ? traces.filter((trace) => hasWords(textsOf(trace), words))
      : traces;
    const rows = this.state.isSlowestFirst()
      ? toSlowestRows(matching, now, MAX_ROWS)
      : toRows(latestAndFailed(matching), now);
    return { rows, unlisted: matching.length - rows.length };
  });

  protected togglePause(): void {
    const { now, traces } = this.live();
    this.state.paused.update((paused) =>
      paused ? undefined : { now, traces: structuredClone(traces) },
    );
  }

  protected clear(): void {
    this.state.paused.set(undefined);
    this.recorder.forgetAll();
  }

  private live(): { now: number; traces: Trace[] } {
    return { now: this.recorder.frame().now, traces: this.recorder.list() };
  }
}

function latestAndFailed(traces: readonly Trace[]): Trace[] {
  return traces.filter(({ failure }, index) => failure || index >= traces.length - MAX_ROWS);
}
