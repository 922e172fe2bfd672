import { EnvironmentProviders, Provider } from '@angular/core';
import { VolleyConfig } from './config';

/** What a `with…()` function gives, for `provideVolley()` and `VolleyModule.forRoot()`. */
export interface VolleyFeature {
  /** Private. Given the queue's own settings, and called at once so that a bad one throws at once. */
  readonly ɵproviders: (config: VolleyConfig) => (Provider | EnvironmentProviders)[];
}
