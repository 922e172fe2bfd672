import { HttpClient, HttpResponse } from '@angular/common/http';
import { Injectable, PendingTasks, inject, signal } from '@angular/core';
import { TestBed } from '@angular/core/testing';
import { volleyInterceptor, withOutbox, withRules } from 'ngx-volley';
import { firstValueFrom, of } from 'rxjs';
import { DURABLE, bodiesAt, useOutboxTabs } from '../../test/outbox';
import { realQueue, watch } from '../../test/queue';
import { serve, until } from '../../test/server';

describe('an app with an outbox, as it starts', () => {
  const tabs = useOutboxTabs();

  for (const [method, path] of [
    ['GET', '/me'],
    ['POST', '/visits'],
    ['PUT', '/durable'],
  ]) {
    it(`sends a ${method} that the partition's service makes as it is built`, async () => {
      const { url } = await serve({ json: 'done' });
      @Injectable({ providedIn: 'root' })
      class Auth {
        readonly id = 'ann';
        readonly response = firstValueFrom(inject(HttpClient).request(method, url + path));
      }
      realQueue('fetch', {
        partition: () => inject(Auth).id,
        interceptors: [volleyInterceptor],
        features: [
          withOutbox({ name: tabs.name() }),
          withRules({ match: `${url}/durable`, ...DURABLE }),
        ],
      });
      expect(await TestBed.inject(Auth).response).toBe('done');
    });
  }

  for (const entryPoint of ['queue', 'http'] as const) {
    it(`lets a read by ${entryPoint} outlast the login`, async () => {
      const { url } = await serve({ json: 'done' });
      const first = tabs.open();
      await firstValueFrom(first.queue.post(url, 1, { ...DURABLE, creates: { id: 'new' } }));
      first.close();
      const user = signal<string | null>(null);
      const tab = tabs.open({ partition: user, interceptors: [volleyInterceptor] });
      const read = firstValueFrom((tab[entryPoint] as HttpClient).get(url));
      user.set('ann');
      expect(await read).toBe('done');
    });
  }

  it('holds back no request after a create, but one that names its item', async () => {
    const { url } = await serve({ json: { id: 7 } });
    const first = tabs.open();
    await firstValueFrom(
      first.queue.post(url, 1, { ...DURABLE, creates: { id: 'new', from: 'id' } }),
    );
    first.close();
    const hydrate = (request) => of(new HttpResponse({ body: request.url }));
    const { http, queue, injector } = tabs.open({ interceptors: [volleyInterceptor, hydrate] });
    const reads = [http.get('/a'), queue.get('/b'), http.post('/graphql', {})].map(watch);
    expect(reads.map(({ values }) => values)).toEqual([['/a'], ['/b'], ['/graphql']]);

    const add = spyOn(injector.get(PendingTasks), 'add').and.callThrough();
    const named = firstValueFrom(http.get('/notes/new'));
    expect([add.calls.count(), await named]).toEqual([1, '/notes/7']);
  });

  it("keeps the last page's stash until its writes are saved or sent", async () => {
    const server = await serve({});
    const isStashed = () =>
      Object.keys(localStorage).some((item) => item.startsWith(`${tabs.name()}:stash:`));
    spyOn(indexedDB, 'open').and.throwError('The disk has failed');
    const first = tabs.open();
    watch(first.queue.put(server.url, 'a', DURABLE));
    dispatchEvent(new Event('pagehide'));
    first.close();

    const second = tabs.open();
    second.queue.stop();
    await until(() => second.outbox.entries().length);
    await second.outbox.retry(0);
    second.close();

    const third = tabs.open();
    await until(() => !isStashed() && third.outbox.ready() && !third.outbox.entries().length);
    expect(await bodiesAt(server)).toEqual(['a']);
  });
});
