import { HttpBackend, provideHttpClient } from '@angular/common/http';
import { HttpTestingController, provideHttpClientTesting } from '@angular/common/http/testing';
import {
  EnvironmentProviders,
  VERSION,
  inject,
  makeEnvironmentProviders,
  provideEnvironmentInitializer,
} from '@angular/core';
import { VolleyConfig, ɵTESTING_CONFIG } from 'ngx-volley';

/**
 * Makes component tests plain: no pacing, disk or default retries, images load without a viewport,
 * and `HttpTestingController` sees every request. It goes anywhere among the providers.
 *
 * @example
 * TestBed.configureTestingModule({ providers: [appConfig.providers, provideVolleyTesting()] });
 */
export function provideVolleyTesting(): EnvironmentProviders {
  // The queue asks for the settings before it wraps the backend, which must be diverted by then.
  const useFactory = (): VolleyConfig => {
    divertBackend();
    return { maxConcurrent: Infinity, retryPolicy: null };
  };
  return makeEnvironmentProviders([
    // Later versions provide HttpClient in the root by themselves.
    VERSION.major === '20' ? provideHttpClient() : [],
    provideHttpClientTesting(),
    { provide: ɵTESTING_CONFIG, useFactory },
    provideEnvironmentInitializer(() => inject(ɵTESTING_CONFIG)),
  ]);
}

/** A later `provideHttpClient()` puts a real backend back, and no provider can outrank it. */
function divertBackend(): void {
  const backend = inject(HttpBackend);
  // Angular's controller and its testing backend are one object.
  const testing = inject(HttpTestingController) as HttpTestingController & HttpBackend;
  if (backend !== testing) backend.handle = (request) => testing.handle(request);
}
