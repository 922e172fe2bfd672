import { DOCUMENT } from '@angular/core';
import { Subscription, fromEvent } from 'rxjs';
import { QueueContext } from '../model/queue-context';
import { VolleyResourceOptions } from './resource-types';

/** Calls `refresh` at the moments that the options ask for. The server has none of them. */
export function watchTriggers<T>(
  { refreshOnFocus, refreshOnReconnect, refreshIntervalMs }: VolleyResourceOptions<T>,
  context: QueueContext,
  refresh: () => void,
): Subscription {
  const watching = new Subscription();
  if (context.isServer) return watching;
  const document = context.injector.get(DOCUMENT);
  const listen = (target: EventTarget, type: string, listener: () => void): void =>
    context.zone.runOutsideAngular(() => watching.add(fromEvent(target, type).subscribe(listener)));

  if (refreshOnReconnect) listen(window, 'online', refresh);
  if (refreshOnFocus) {
    // Between windows that lie side by side only `focus` fires; on a phone it often does not.
    listen(window, 'focus', refresh);
    listen(document, 'visibilitychange', () => document.hidden || refresh());
  }
  if (refreshIntervalMs) {
    let isDue = false;
    let cancel: () => void;
    const wait = (): void => {
      isDue = false;
      cancel = context.clock.after(refreshIntervalMs, () => {
        isDue = true;
        poll();
      });
    };
    const poll = (): void => {
      if (!isDue || document.hidden) return;
      wait();
      refresh();
    };
    wait();
    listen(document, 'visibilitychange', poll);
    watching.add(() => cancel());
  }
  return watching;
}
