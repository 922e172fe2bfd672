import {
  type HttpInterceptorFn,
  provideHttpClient,
  withFetch,
  withInterceptors,
} from '@angular/common/http';
import { Component, inject, REQUEST } from '@angular/core';
import { provideClientHydration } from '@angular/platform-browser';
import { provideRouter, RouterOutlet, type Routes } from '@angular/router';
import { provideVolley, volleyInterceptor, withImages, withPersistentCache } from 'ngx-volley';
import { Account, AllApis, Bulk, Images, NoRetry, OnePool } from './pages';

@Component({ selector: 'ssr-root', imports: [RouterOutlet], template: '<router-outlet />' })
export class Root {}

/** Forwards the user as a header. It runs after the queue, so cache keys do not include it. */
const forwardUser: HttpInterceptorFn = (request, next) => {
  const user = inject(REQUEST)?.headers.get('X-User');
  return next(user ? request.clone({ setHeaders: { Authorization: user } }) : request);
};

const routes: Routes = [
  { path: 'all-apis', component: AllApis },
  { path: 'one-pool', component: OnePool, providers: [provideVolley({ maxConcurrent: 1 })] },
  { path: 'no-retry', component: NoRetry },
  { path: 'bulk', component: Bulk },
  { path: 'account', component: Account },
  { path: 'images', component: Images },
];

export const providers = [
  provideRouter(routes),
  provideClientHydration(),
  provideHttpClient(withFetch(), withInterceptors([volleyInterceptor, forwardUser])),
  provideVolley({ partition: () => 'everyone' }, withPersistentCache(), withImages()),
];
