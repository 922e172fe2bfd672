import { InjectionToken, inject } from '@angular/core';
import { injectClock } from '../../model/clock';
import { QueueContext } from '../../model/queue-context';
import { Backend } from '../../model/transport';
import { Pacer } from './pacer';
import { Pauses } from './pauses';
import { Scheduler } from './scheduler';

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
  const heeded = isServer || backend.respondsOnDemand ? undefined : pauses;
  return new Scheduler(isAuto ? Infinity : maxConcurrent, pacer, countWaiting, heeded);
}
