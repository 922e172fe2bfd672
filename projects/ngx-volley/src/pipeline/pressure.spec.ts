import { HttpClient } from '@angular/common/http';
import { PLATFORM_ID } from '@angular/core';
import { TestBed } from '@angular/core/testing';
import { DefaultRetryPolicy } from 'ngx-volley';
import { ENTRY_POINTS, intercepted, through } from '../../test/entry-points';
import {
  BACKENDS,
  Setup,
  eventsOf,
  mockedQueue,
  realQueue,
  useFakeClock,
  watch,
} from '../../test/queue';
import { serve, until } from '../../test/server';

const times = <T>(length: number, make: (index: number) => T) =>
  Array.from({ length }, (_, index) => make(index));
const refuse = (request, status: number, retryAfter?: string) =>
  request.flush('', {
    status,
    statusText: 'Later',
    headers: retryAfter ? { 'Retry-After': retryAfter } : {},
  });

for (const entryPoint of ENTRY_POINTS) {
  const send = through(entryPoint);

  for (const backend of BACKENDS) {
    it(`holds background work after a 429, through ${entryPoint}, on ${backend}`, async () => {
      const api = await serve({ status: 429, headers: { 'Retry-After': '5' } });
      const queue = realQueue(backend, intercepted());
      const retries = eventsOf(queue, 'retry');
      times(60, (index) => watch(send('GET', `${api.url}/${index}`, { priority: 'low' })));
      await until(() => retries.length && !queue.stats().inFlight);
      expect((await api.seen()).length).toBeLessThan(20);
    });
  }

  describe(`a server that asks for a pause, through ${entryPoint}`, () => {
    const tick = useFakeClock();
    const low = (url: string) => watch(send('GET', url, { priority: 'low' }));
    const setUp = (setup?: Setup) => {
      const { queue, http } = mockedQueue(
        intercepted({ maxConcurrent: 4, retryPolicy: null, ...setup }),
      );
      return { queue, http, urls: () => http.match(() => true).map(({ request }) => request.url) };
    };

    for (const [status, retryAfter, pauseMs] of [
      [429, '5', 5000],
      [503, '5', 5000],
      [429, '3600', 60_000],
      [429, undefined, 1000],
    ] as const) {
      it(`gets ${pauseMs} ms for a ${status} with Retry-After: ${retryAfter}`, () => {
        const { queue, http, urls } = setUp({ maxConcurrent: 1 });
        watch(send('POST', '/first', { priority: 'low' }));
        low('/second');
        refuse(http.expectOne('/first'), status, retryAfter);
        tick(pauseMs - 1);
        expect([urls(), queue.stats().queued]).toEqual([[], 1]);
        tick(1);
        expect(urls()).toEqual(['/second']);
      });
    }

    it('still gets what the user waits for, and other origins get all', () => {
      const { http, urls } = setUp();
      low('/first');
      refuse(http.expectOne('/first'), 429, '5');
      ['/held', '/wanted', 'https://other.example/a'].forEach(low);
      ['/normal', '/wanted'].forEach((url) => watch(send('GET', url)));
      expect(urls()).toEqual(['https://other.example/a', '/normal', '/wanted']);
    });

    it('gets the held work in order, after the longest pause, without what was cancelled', () => {
      const { queue, http, urls } = setUp();
      times(3, (index) => low(`/first/${index}`));
      const refused = http.match(() => true);
      refuse(refused[0], 429, '2');
      ['/a', '/b', '/c'].map(low)[1].leave();
      refuse(refused[1], 429, '5');
      refuse(refused[2], 429, '1');
      tick(4999);
      http.verify();
      tick(1);
      expect([urls(), queue.stats().queued]).toEqual([['/a', '/c'], 0]);
    });

    it('is heard through a plain HttpClient write', () => {
      const { http, urls } = setUp();
      watch(TestBed.inject(HttpClient).post('/plain', 1));
      refuse(http.expectOne('/plain'), 429, '5');
      low('/held');
      expect(urls()).toEqual([]);
    });
  });

  describe(`many requests through ${entryPoint}`, () => {
    const tick = useFakeClock();

    it('time out together in a server render, which has no line for connections', () => {
      const providers = [{ provide: PLATFORM_ID, useValue: 'server' }];
      mockedQueue(intercepted({ providers, retryPolicy: new DefaultRetryPolicy(300, 0) }));
      const calls = times(30, (index) => watch(send('GET', `http://api.example/${index}`)));
      tick(300);
      expect(calls.filter(({ error }) => error?.kind === 'timeout').length).toBe(30);
    });

    it('put one listener on the signal that they share, for as long as any is left', () => {
      mockedQueue(intercepted({ maxConcurrent: 1 }));
      const controller = new AbortController();
      const { signal } = controller;
      const added = spyOn(signal, 'addEventListener').and.callThrough();
      const removed = spyOn(signal, 'removeEventListener').and.callThrough();
      const [first, ...rest] = times(100, (index) => watch(send('GET', `/${index}`, { signal })));
      first.leave();
      expect([added.calls.count(), removed.calls.count()]).toEqual([1, 0]);
      controller.abort();
      expect(rest.filter(({ error }) => error.kind === 'cancelled').length).toBe(99);
      expect(removed.calls.count()).toBe(1);
    });

    it('wait for the network with no listener of their own', () => {
      const { http } = mockedQueue(intercepted({ maxConcurrent: Infinity }));
      spyOnProperty(navigator, 'onLine').and.returnValue(false);
      times(100, (index) => watch(send('GET', `/${index}`, { waitForNetwork: true })));
      const added = spyOn(window, 'addEventListener').and.callThrough();
      http.match(() => true).forEach((request) => request.error(new ProgressEvent('error')));
      dispatchEvent(new Event('online'));
      expect([added.calls.count(), http.match(() => true).length]).toEqual([0, 100]);
    });
  });
}
