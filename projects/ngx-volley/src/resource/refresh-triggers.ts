import { DOCUMENT } from '@angular/core';
import { Subscription, fromEvent } from 'rxjs';
import { Environment } from '../pipeline/environment';
import { VolleyResourceOptions } from './resource-types';

type Triggers = Pick<
  VolleyResourceOptions<unknown>,
  'refreshOnFocus' | 'refreshOnReconnect' | 'refreshIntervalMs'
>;

/** Calls `refresh` at the moments that the options ask for. The server has none of them. */
export function watchTriggers(
  { refreshOnFocus, refreshOnReconnect, refreshIntervalMs }: Triggers,
  env: Environment,
  refresh: () => void,
): Subscription {
  const watching = new Subscription();
  if (env.isServer) return watching;
  const document = env.injector.get(DOCUMENT);
  const listen = (target: EventTarget, type: string, listener: () => void): void =>
    env.zone.runOutsideAngular(() => watching.add(fromEvent(target, type).subscribe(listener)));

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
      cancel = env.clock.after(refreshIntervalMs, () => {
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
