import { HttpClient } from '@angular/common/http';
import {
  EnvironmentProviders,
  inject,
  makeEnvironmentProviders,
  provideEnvironmentInitializer,
} from '@angular/core';
import { VolleyConfig, VolleyFeature, checkConfig } from './api/config';
import { VOLLEY_CONFIG } from './core/tokens';
import { Engine } from './pipeline/engine';
import { check } from './primitives/check';
import { mergeSettings } from './primitives/merge';
import { RequestQueueService } from './service/request-queue.service';

/** As the other overload, with the default settings. */
export function provideVolley(
  ...features: [VolleyFeature, ...VolleyFeature[]]
): EnvironmentProviders;
/**
 * Sets up the queue. On a route it makes a queue of its own, over that route's HttpClient. A bad
 * setting throws at once.
 *
 * @example
 * provideVolley({ partition: () => inject(Session).userId() }, withPersistentCache());
 */
export function provideVolley(
  config?: VolleyConfig,
  ...features: VolleyFeature[]
): EnvironmentProviders;
export function provideVolley(
  first: VolleyConfig | VolleyFeature = {},
  ...rest: VolleyFeature[]
): EnvironmentProviders {
  const isFeature = 'ɵproviders' in Object(first);
  const config = isFeature ? {} : (first as VolleyConfig);
  const features = isFeature ? [first as VolleyFeature, ...rest] : rest;
  checkConfig(config);
  return makeEnvironmentProviders([
    Engine,
    RequestQueueService,
    {
      provide: VOLLEY_CONFIG,
      // A route that forgot `partition` would otherwise serve one user's data to the next.
      useFactory: () =>
        mergeSettings(inject(VOLLEY_CONFIG, { optional: true, skipSelf: true }), config),
    },
    // It must see the first request as the app made it. Angular 20 may have no HttpClient.
    provideEnvironmentInitializer(() => inject(HttpClient, { optional: true }) && inject(Engine)),
    features.map((feature) => {
      const expected = ngDevMode && 'the result of a with…() function';
      check(feature?.ɵproviders, 'a feature', feature, expected);
      return feature.ɵproviders(config);
    }),
  ]);
}
