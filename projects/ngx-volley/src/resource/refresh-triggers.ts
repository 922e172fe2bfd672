import { DOCUMENT, untracked } from '@angular/core';
import { Subscription, fromEvent } from 'rxjs';
import { QueueContext } from '../core/queue-context';
import { ResourceLoader } from './resource-loader';
import { VolleyResourceOptions } from './resource-types';

/** Refreshes a loader at the events that the options ask for. The server has none of them. */
export function watchTriggers<T>(
  { refreshOnFocus, refreshOnReconnect }: VolleyResourceOptions<T>,
  context: QueueContext,
  loader: ResourceLoader<T>,
): Subscription {
  const watching = new Subscription();
  if (context.isServer) return watching;
  const document = context.injector.get(DOCUMENT);
  if (refreshOnReconnect) {
    const onReconnect = (origin?: string): void =>
      untracked(() => (origin === undefined ? loader.reconnect() : loader.onContact(origin)));
    watching.add(context.page.on('reconnect', onReconnect));
  }
  if (refreshOnFocus) {
    // Between windows that lie side by side only `focus` fires; on a phone it often does not.
    watching.add(listen(context, window, 'focus', () => loader.autoRefresh()));
    const onVisible = (): void => {
      if (!document.hidden) loader.autoRefresh();
    };
    watching.add(listen(context, document, 'visibilitychange', onVisible));
  }
  return watching;
}

/** Calls `refresh` at intervals. A call missed while the page is hidden is made up when it shows. */
export function poll(everyMs: number, context: QueueContext, refresh: () => void): () => void {
  const document = context.injector.get(DOCUMENT);
  let isDue = false;
  let cancel: () => void;
  const wait = (): void => {
    isDue = false;
    cancel = context.clock.after(everyMs, () => {
      isDue = true;
      refreshIfDue();
    });
  };
  const refreshIfDue = (): void => {
    if (!isDue || document.hidden) return;
    wait();
    refresh();
  };
  wait();
  const listening = listen(context, document, 'visibilitychange', refreshIfDue);
  return () => {
    cancel();
    listening.unsubscribe();
  };
}

function listen(
  context: QueueContext,
  on: EventTarget,
  type: string,
  to: () => void,
): Subscription {
  return context.zone.runOutsideAngular(() => fromEvent(on, type).subscribe(to));
}
