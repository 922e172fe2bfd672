import { DOCUMENT } from '@angular/core';
import { Subscription, fromEvent } from 'rxjs';
import { QueueContext } from '../model/queue-context';
import { Reading } from './reading';
import { VolleyResourceOptions } from './resource-types';

/** Refreshes a reading at the events that the options ask for. The server has none of them. */
export function watchTriggers<T>(
  { refreshOnFocus, refreshOnReconnect }: VolleyResourceOptions<T>,
  context: QueueContext,
  reading: Reading<T>,
): Subscription {
  const watching = new Subscription();
  if (context.isServer) return watching;
  const document = context.injector.get(DOCUMENT);
  if (refreshOnReconnect)
    watching.add(listen(context, window, 'online', () => reading.reconnect()));
  if (refreshOnFocus) {
    // Between windows that lie side by side only `focus` fires; on a phone it often does not.
    watching.add(listen(context, window, 'focus', () => reading.autoRefresh()));
    const onVisible = (): unknown => document.hidden || reading.autoRefresh();
    watching.add(listen(context, document, 'visibilitychange', onVisible));
  }
  return watching;
}

/** Calls `refresh` at intervals. A turn missed while the page is hidden is made up when it shows. */
export function poll(everyMs: number, context: QueueContext, refresh: () => void): () => void {
  const document = context.injector.get(DOCUMENT);
  let isDue = false;
  let cancel: () => void;
  const wait = (): void => {
    isDue = false;
    cancel = context.clock.after(everyMs, () => {
      isDue = true;
      takeTurn();
    });
  };
  const takeTurn = (): void => {
    if (!isDue || document.hidden) return;
    wait();
    refresh();
  };
  wait();
  const listening = listen(context, document, 'visibilitychange', takeTurn);
  return () => (cancel(), listening.unsubscribe());
}

function listen(
  context: QueueContext,
  on: EventTarget,
  type: string,
  to: () => void,
): Subscription {
  return context.zone.runOutsideAngular(() => fromEvent(on, type).subscribe(to));
}
