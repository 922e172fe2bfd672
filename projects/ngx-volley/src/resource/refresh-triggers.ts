import { DOCUMENT, untracked } from '@angular/core';
import { Subscription } from 'rxjs';
import { QueueContext } from '../core/queue-context';
import { ResourceLoader } from './resource-loader';
import { VolleyResourceOptions } from './resource-types';

/** Refreshes a loader at the events that the options ask for. The server has none of them. */
export function watchTriggers<T>(
  { refreshOnFocus, refreshOnReconnect }: VolleyResourceOptions<T>,
  { page, isServer }: QueueContext,
  loader: ResourceLoader<T>,
): Subscription {
  const watching = new Subscription();
  const onReconnect = (origin?: string): void =>
    untracked(() => loader.trigger(origin === undefined ? 'online' : 'contact', origin));
  if (refreshOnReconnect && !isServer) watching.add(page.on('reconnect', onReconnect));
  if (refreshOnFocus) watching.add(page.on('focus', () => loader.trigger('refresh')));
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
  const stopListening = context.page.on('focus', refreshIfDue);
  return () => {
    cancel();
    stopListening();
  };
}
