import {
  provideHttpClient,
  withInterceptors,
  withRequestsMadeViaParent,
} from '@angular/common/http';
import { HttpTestingController, provideHttpClientTesting } from '@angular/common/http/testing';
import {
  EnvironmentInjector,
  InjectionToken,
  createEnvironmentInjector,
  inject,
} from '@angular/core';
import { TestBed } from '@angular/core/testing';
import { RequestQueueService, VolleyModule, provideVolley, withAuthRefresh } from 'ngx-volley';
import { firstValueFrom } from 'rxjs';
import { mockedQueue, realQueue, watch } from '../test/queue';
import { serve } from '../test/server';

describe('set-up', () => {
  const route = (...providers) =>
    createEnvironmentInjector(providers, TestBed.inject(EnvironmentInjector)).get(
      RequestQueueService,
    );

  it('throws at once for a bad setting, and names it', () => {
    const bad = {
      maxConcurrent: [0, 1.5, '4', NaN],
      maxQueued: [-1, null],
      memoryCacheBytes: ['5MB'],
      retryPolicy: [{}],
      partition: ['ann'],
      maxConcurent: [4],
    };
    for (const [name, values] of Object.entries(bad)) {
      for (const value of values)
        expect(() => provideVolley({ [name]: value })).toThrowError(new RegExp(`${name} must be`));
    }
    expect(() => provideVolley({}, withAuthRefresh as never)).toThrowError(/a feature/);
  });

  it('takes its settings from VolleyModule.forRoot', () => {
    TestBed.configureTestingModule({
      imports: [VolleyModule.forRoot({ maxConcurrent: 1 })],
      providers: [provideHttpClient(), provideHttpClientTesting()],
    });
    for (const url of ['/a', '/b']) watch(TestBed.inject(RequestQueueService).get(url));
    expect(TestBed.inject(HttpTestingController).match(() => true).length).toBe(1);
  });

  it('lets partition inject', () => {
    const USER = new InjectionToken('', { factory: () => ({ id: 'ann' }) });
    const { queue } = mockedQueue({ partition: () => inject(USER).id });
    queue.cache.put('/me', 'ann', { ttl: 60_000 });
    expect(queue.cache.get('/me')).toBe('ann');
    TestBed.inject(USER).id = 'bob';
    expect(queue.cache.get('/me')).toBeUndefined();
  });

  it("makes a queue on a route, over that route's HttpClient", async () => {
    const warn = spyOn(console, 'warn');
    const server = await serve({ json: 1 });
    const root = realQueue('xhr');
    const mark = (request, next) => next(request.clone({ setHeaders: { 'X-Route': 'yes' } }));
    const queue = route(
      provideHttpClient(withInterceptors([mark]), withRequestsMadeViaParent()),
      provideVolley(),
    );
    await Promise.all(
      [root, queue].map((each) => firstValueFrom(each.get(server.url, { priority: 'high' }))),
    );
    expect((await server.seen()).map(({ headers }) => headers['x-route'] ?? 'no').sort()).toEqual([
      'no',
      'yes',
    ]);
    expect(warn).not.toHaveBeenCalled();
  });

  it("gives a route's queue its parent's partition, and its parent's clear", () => {
    let user = 'ann';
    const { queue: root } = mockedQueue({ partition: () => user });
    const queue = route(provideVolley({ maxConcurrent: 2 }));
    queue.cache.put('/me', 'ann', { ttl: 60_000 });
    user = 'bob';
    expect(queue.cache.get('/me')).toBeUndefined();
    void root.cache.clear();
    expect(queue.cache.entries()).toEqual([]);
  });
});
