import { DestroyRef, inject, provideEnvironmentInitializer } from '@angular/core';
import { VolleyFeature } from '../api/config';
import { QueueEvent } from '../api/events';
import { checkAmount, checkType } from '../primitives/check';
import { RequestQueueService } from '../service/request-queue.service';
import { markerOf } from './marker';
import { printable, redactUrl } from './redact';

/** The settings of `withLogging`. */
export interface LoggingOptions {
  /** A request that takes longer than this gets a warning: 3000. `Infinity` gives none. */
  slowRequestMs?: number;
}

type Finished = Extract<QueueEvent, { type: 'finished' }>;

/**
 * Writes each request's steps and their times to `console.debug` when it ends, and warns of slow
 * ones. No query value, password, header or body is logged.
 *
 * @example
 * provideVolley({}, withLogging({ slowRequestMs: 1000 }));
 */
export function withLogging(options: LoggingOptions = {}): VolleyFeature {
  checkType('the options of withLogging', options, 'object');
  const { slowRequestMs = 3000 } = options;
  checkAmount('slowRequestMs', slowRequestMs);
  return { ɵproviders: () => [provideEnvironmentInitializer(() => startLog(slowRequestMs))] };
}

function startLog(slowRequestMs: number): void {
  const open = new Map<number, QueueEvent[]>();
  const listening = inject(RequestQueueService).events.subscribe((event) => {
    const steps = open.get(event.id) ?? [];
    open.set(event.id, steps);
    steps.push(event);
    if (event.type !== 'finished') return;
    open.delete(event.id);
    report(steps, event, slowRequestMs);
  });
  inject(DestroyRef).onDestroy(() => listening.unsubscribe());
}

function report(steps: readonly QueueEvent[], end: Finished, slowRequestMs: number): void {
  const { id, method, url, priority, networkTimeMs, attempts } = end;
  const totalMs = end.time - steps[0].time;
  const title = `#${id} ${method} ${redactUrl(url)} (${priority}, ${totalMs} ms)`;
  const lines = steps.map((step, index) => {
    const sinceLastMs = step.time - (steps[index - 1] ?? step).time;
    return `${`+${sinceLastMs}`.padStart(8)} ms  ${markerOf(step)}`;
  });
  // The console reads directives such as %c in its first argument alone.
  console.debug('%s', [`ngx-volley: ${title}`, ...lines].map(printable).join('\n'));

  // LOW is meant to wait, so only its time on the network counts against it.
  if ((priority === 'low' ? Math.min(networkTimeMs, totalMs) : totalMs) <= slowRequestMs) return;
  const effort = `${networkTimeMs} ms on the network in ${attempts} attempt${attempts === 1 ? '' : 's'}`;
  console.warn('%s', printable(`ngx-volley: slow request ${title}: ${effort}; ${markerOf(end)}`));
}
