import { InjectionToken, inject } from '@angular/core';
import { Backend } from '../core/backend';
import { QueueContext } from '../core/queue-context';
import { Pacer } from '../pacing/pacer';
import { injectClock } from '../primitives/clock';
import { Pauses } from '../scheduler/pauses';
import { Scheduler } from '../scheduler/scheduler';

/** An app's queues share one link, and so one pacer. */
const PACER = new InjectionToken(ngDevMode ? 'Pacer' : '', {
  factory: () => new Pacer(injectClock()),
});

/** A queue's scheduler. Without a link to share, as behind a mock, `'auto'` holds nothing back. */
export function injectScheduler(
  { config, monitor, isServer }: QueueContext,
  backend: Backend,
  pauses: Pauses,
): Scheduler {
  const { maxConcurrent } = config;
  const isAuto = maxConcurrent === 'auto';
  const pacer = isAuto && !backend.respondsOnDemand ? inject(PACER) : undefined;
  const countWaiting = (change: number): void => monitor.count('queued', change);
  // A render and a test wait for all their requests, so neither has background work.
  const obeysPauses = !isServer && !backend.respondsOnDemand;
  const slots = isAuto ? Infinity : maxConcurrent;
  return new Scheduler(slots, pacer, countWaiting, obeysPauses ? pauses : undefined);
}
