import { InjectionToken, inject } from '@angular/core';
import { injectClock } from '../../model/clock';
import { QueueContext } from '../../model/queue-context';
import { Backend } from '../../model/transport';
import { Pacer } from './pacer';
import { Scheduler } from './scheduler';

/** An app's queues share one link, and so one pacer. */
const PACER = new InjectionToken(ngDevMode ? 'Pacer' : '', {
  factory: () => new Pacer(injectClock()),
});

/** A queue's scheduler. Without a link to share, as behind a mock, `'auto'` holds nothing back. */
export function injectScheduler({ config, monitor }: QueueContext, backend: Backend): Scheduler {
  const { maxConcurrent } = config;
  const isAuto = maxConcurrent === 'auto';
  const pacer = isAuto && !backend.respondsOnDemand ? inject(PACER) : undefined;
  const countWaiting = (change: number): void => monitor.count('queued', change);
  return new Scheduler(isAuto ? Infinity : maxConcurrent, pacer, countWaiting);
}
