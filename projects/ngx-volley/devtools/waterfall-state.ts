import { Injectable, signal } from '@angular/core';
import { Trace } from './trace';

/** What the user has chosen in the list of requests. It outlasts a change of tab, and closing. */
@Injectable()
export class WaterfallState {
  /** The request whose details show. */
  readonly openId = signal<number | undefined>(undefined);
  /** The time at which the list was paused, and its requests as they stood. */
  readonly paused = signal<{ now: number; traces: Trace[] } | undefined>(undefined);
  readonly isSlowestFirst = signal(false);
}
