import {
  HttpClient,
  HttpResourceRef,
  HttpResourceRequest,
  httpResource,
  provideHttpClient,
  withFetch,
  withInterceptors,
} from '@angular/common/http';
import { DestroyRef, EnvironmentInjector, createEnvironmentInjector, inject } from '@angular/core';
import { addToken } from '../data/session';

// The app's HttpClient goes through the queue. These do not, so that the demo can compare the two.

export function injectPlainHttp(): HttpClient {
  return createPlainInjector().get(HttpClient);
}

export function plainResource<T>(
  request: () => HttpResourceRequest | undefined,
): HttpResourceRef<T | undefined> {
  return httpResource<T>(request, { injector: createPlainInjector() });
}

/** It lasts as long as the component or service that is being created. */
function createPlainInjector(): EnvironmentInjector {
  const injector = createEnvironmentInjector(
    [provideHttpClient(withFetch(), withInterceptors([addToken]))],
    inject(EnvironmentInjector),
  );
  inject(DestroyRef).onDestroy(() => injector.destroy());
  return injector;
}
