import { EnvironmentProviders, inject, makeEnvironmentProviders } from '@angular/core';
import { VolleyConfig, VolleyFeature, checkConfig } from './api/config';
import { VOLLEY_CONFIG } from './core/tokens';
import { Engine } from './pipeline/engine';
import { check } from './primitives/check';
import { RequestQueueService } from './service/request-queue.service';

/**
 * Sets up the queue. On a route it makes a queue of its own, over that route's HttpClient. A bad
 * setting throws at once.
 *
 * @example
 * provideVolley({ partition: () => inject(Session).userId() }, withPersistentCache());
 */
export function provideVolley(
  config: VolleyConfig = {},
  ...features: VolleyFeature[]
): EnvironmentProviders {
  const isFeature = config && 'ɵproviders' in Object(config);
  check(!isFeature, 'the config', config, ngDevMode && 'given before any feature');
  checkConfig(config);
  return makeEnvironmentProviders([
    Engine,
    RequestQueueService,
    {
      provide: VOLLEY_CONFIG,
      // A route that forgot `partition` would otherwise serve one user's data to the next.
      useFactory: () => ({
        ...inject(VOLLEY_CONFIG, { optional: true, skipSelf: true }),
        ...config,
      }),
    },
    features.map((feature) => {
      const expected = ngDevMode && 'the result of a with…() function';
      check(feature?.ɵproviders, 'a feature', feature, expected);
      return feature.ɵproviders(config);
    }),
  ]);
}
