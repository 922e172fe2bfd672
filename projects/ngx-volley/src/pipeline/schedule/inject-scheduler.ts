import { InjectionToken, NgZone, inject } from '@angular/core';
import { systemClock } from '../../model/clock';
import { Pacer } from './pacer';
import { Scheduler } from './scheduler';

/** An app's queues share one link, and so one pacer. */
const PACER = new InjectionToken(typeof ngDevMode === 'undefined' || ngDevMode ? 'Pacer' : '', {
  factory: () => {
    const zone = inject(NgZone);
    return new Pacer({
      now: systemClock.now,
      after: (delayMs, callback) =>
        zone.runOutsideAngular(() => systemClock.after(delayMs, callback)),
    });
  },
});

/** A queue's scheduler. Without a link to share, as behind a mock, `'auto'` holds nothing back. */
export function injectScheduler(maxConcurrent: number | 'auto', hasLink: boolean): Scheduler {
  return maxConcurrent === 'auto'
    ? new Scheduler(Infinity, hasLink ? inject(PACER) : undefined)
    : new Scheduler(maxConcurrent);
}
