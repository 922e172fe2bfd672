import { HttpClient, provideHttpClient, withFetch, withInterceptors } from '@angular/common/http';
import {
  EnvironmentInjector,
  PLATFORM_ID,
  createEnvironmentInjector,
  ɵINJECTOR_SCOPE,
} from '@angular/core';
import { TestBed } from '@angular/core/testing';
import { RequestQueueService, volleyInterceptor } from 'ngx-volley';

/** Gives each spec a way to start a second app, which shares with the first what a tab would. */
export function useOtherTab() {
  const apps: EnvironmentInjector[] = [];
  afterEach(() => apps.splice(0).forEach((app) => app.destroy()));
  return (backend = 'fetch') => {
    const features = [
      withInterceptors([volleyInterceptor]),
      ...(backend === 'fetch' ? [withFetch()] : []),
    ];
    const app = createEnvironmentInjector(
      [
        { provide: ɵINJECTOR_SCOPE, useValue: 'root' },
        { provide: PLATFORM_ID, useValue: 'browser' },
        provideHttpClient(...features),
      ],
      TestBed.inject(EnvironmentInjector),
    );
    apps.push(app);
    return { queue: app.get(RequestQueueService), http: app.get(HttpClient) };
  };
}
