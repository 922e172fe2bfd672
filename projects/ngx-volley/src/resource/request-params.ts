import { Injector, Signal, computed, resource } from '@angular/core';
import { RequestFunction, VolleyResourceRequest } from './resource-types';

/** What has come of a call of the request function. With none of these, the resource is idle. */
export interface Asked {
  readonly request?: string | VolleyResourceRequest;
  /** It is chained to a resource that is still loading. */
  readonly isWaiting?: boolean;
  readonly error?: Error;
}

/**
 * Calls the request function as the `params` of an Angular resource that never loads. Only Angular can
 * make the context, and tell which of the things that `chain` throws is a status.
 */
export function followParams(
  request: RequestFunction,
  injector: Injector,
): { asked: Signal<Asked>; destroy(): void } {
  let context: Parameters<RequestFunction>;
  const returned = computed(() => request(...context));
  const host = resource({
    params: (...given) => {
      context = given;
      returned();
    },
    loader: async () => undefined,
    injector,
  });
  const asked = computed((): Asked => {
    let status: string | undefined;
    try {
      status = host.status();
      if (status === 'idle') return { request: returned() };
      return { isWaiting: status === 'loading', error: host.error() };
    } catch (thrown) {
      // Angular 22 has taken it for the idle status. Earlier versions throw it on.
      return status ? {} : { error: thrown as Error };
    }
  });
  return { asked, destroy: () => host.destroy() };
}
