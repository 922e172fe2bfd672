import { isPlatformBrowser } from '@angular/common';
import { PLATFORM_ID, inject, provideEnvironmentInitializer } from '@angular/core';
import {
  VolleyFeature,
  ɵInstantNavigationOptions,
  ɵNavigations,
  ɵnavigationSettings,
} from 'ngx-volley';
import { followIntent } from './follow-intent';
import { followRouter } from './follow-router';

/** The options of {@link withInstantNavigation}. */
export type InstantNavigationOptions = ɵInstantNavigationOptions;

/**
 * Learns what each route reads. The next navigation to it starts those reads all at once, and Back and
 * Forward get the screen's last responses. No call changes, and a wrong guess is never shown.
 * On the server it does nothing. A bad option throws at once.
 *
 * @example
 * provideVolley(withInstantNavigation({ match: '/api/', prefetch: 'intent' }));
 */
export function withInstantNavigation(options: InstantNavigationOptions = {}): VolleyFeature {
  const settings = ɵnavigationSettings(options);
  return {
    ɵproviders: () => [
      { provide: ɵNavigations, useFactory: () => new ɵNavigations(settings) },
      provideEnvironmentInitializer(() => {
        if (!isPlatformBrowser(inject(PLATFORM_ID))) return;
        const navigations = inject(ɵNavigations);
        followRouter(navigations);
        if (settings.prefetch === 'intent') followIntent(navigations);
      }),
    ],
  };
}
