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

const addToken: HttpInterceptorFn = (request, next) =>
  next(request.clone({ setHeaders: { Authorization: inject(Session).user } }));

const numberSend: HttpInterceptorFn = (request, next) =>
  next(request.clone({ setHeaders: { 'X-Send': inject(Session).nextSend() } }));

const backend = new URLSearchParams(location.search).get('backend');

// The budgets are small, so that each cache is full and evicting before the heap is first measured.
void createApplication({
  providers: [
    provideHttpClient(
      withInterceptors([addToken, volleyInterceptor, numberSend]),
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
