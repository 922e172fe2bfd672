import { DestroyRef, inject } from '@angular/core';
import { ActivatedRouteSnapshot, EventType, GuardsCheckEnd, Router } from '@angular/router';
import { ɵDestination, ɵNavigations } from 'ngx-volley';
import { listen } from './listen';

/** A read that follows one of these may be the user's own, such as a Refresh button's. */
const USER_ACTIONS = ['pointerdown', 'click', 'keydown', 'input'];

/** Tells the queue which reads are a navigation's. */
export function followRouter(navigations: ɵNavigations): void {
  let isBackOrForward = false;
  let destination: ɵDestination;
  const following = inject(Router).events.subscribe((event) => {
    switch (event.type) {
      case EventType.NavigationStart:
        // A plain link to a hash URL causes `popstate` too, but for a new entry, which has no state.
        isBackOrForward = event.navigationTrigger !== 'imperative' && !!event.restoredState;
        return navigations.close();
      case EventType.GuardsCheckEnd:
        destination = toDestination(event);
        return event.shouldActivate ? navigations.begin(destination, isBackOrForward) : undefined;
      case EventType.NavigationEnd:
        return navigations.end(destination);
      case EventType.NavigationCancel:
      case EventType.NavigationError:
        return navigations.close();
    }
  });
  inject(DestroyRef).onDestroy(() => following.unsubscribe());
  listen(USER_ACTIONS, () => navigations.close());
}

function toDestination({ url, state: { root } }: GuardsCheckEnd): ɵDestination {
  const routes = descendantsOf(root);
  const paths = routes.map(({ routeConfig }) => routeConfig?.path ?? '');
  const query = Object.keys(root.queryParams).sort().join('&');
  const params = new Map<string, string>();
  for (const each of [...routes.map((route) => route.params), root.queryParams]) {
    for (const [given, value] of Object.entries(each)) {
      let name = encodeURIComponent(given);
      // A parent, its child and the query may each have an `id`.
      while (params.has(name) && params.get(name) !== `${value}`) name += '_';
      params.set(name, `${value}`);
    }
  }
  return {
    url: url.split('#')[0],
    paths,
    route: `/${paths.filter(Boolean).join('/')}${query && '?'}${query}`,
    params: Object.fromEntries(params),
  };
}

function descendantsOf({ children }: ActivatedRouteSnapshot): ActivatedRouteSnapshot[] {
  return children.flatMap((child) => [child, ...descendantsOf(child)]);
}
