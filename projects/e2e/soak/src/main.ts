import {
  HttpInterceptorFn,
  provideHttpClient,
  withFetch,
  withInterceptors,
} from '@angular/common/http';
import { inject } from '@angular/core';
import { createApplication } from '@angular/platform-browser';
import {
  DefaultRetryPolicy,
  provideVolley,
  volleyInterceptor,
  withImages,
  withPersistentCache,
} from 'ngx-volley';
import { Driver } from './driver';
import { Session } from './session';

const addHeaders: HttpInterceptorFn = (request, next) =>
  next(request.clone({ setHeaders: inject(Session).nextHeaders() }));

const backend = new URLSearchParams(location.search).get('backend');

// The budgets are small, so that each cache is full and evicting before the heap is first measured.
void createApplication({
  providers: [
    provideHttpClient(
      withInterceptors([volleyInterceptor, addHeaders]),
      ...(backend === 'fetch' ? [withFetch()] : []),
    ),
    provideVolley(
      {
        retryPolicy: new DefaultRetryPolicy(400, 2, 1),
        memoryCacheBytes: 100_000,
        partition: () => inject(Session).user,
      },
      withPersistentCache({ maxBytes: 400_000 }),
      withImages({ memoryBytes: 100_000 }),
    ),
  ],
}).then(({ injector }) => Object.assign(window, { driver: injector.get(Driver) }));
