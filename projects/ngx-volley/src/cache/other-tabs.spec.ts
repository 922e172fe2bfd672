import { HttpClient } from '@angular/common/http';
import { PLATFORM_ID } from '@angular/core';
import { TestBed } from '@angular/core/testing';
import { volleyInterceptor } from 'ngx-volley';
import { firstValueFrom } from 'rxjs';
import { useOtherTab } from '../../test/other-tab';
import { BACKENDS, queueOnMock, realQueue } from '../../test/queue';
import { serve, until } from '../../test/server';

describe('other tabs, with no persistent cache', () => {
  const otherTab = useOtherTab();
  const TTL = { ttl: 60_000 };
  const headers = { 'Cache-Control': 'max-age=60' };
  const transition = (type) => dispatchEvent(new PageTransitionEvent(type, { persisted: true }));

  /** Hears what tabs are told. `all()` gives that once all that was posted before has come. */
  function listen() {
    const [ear, mouth] = [0, 1].map(() => new BroadcastChannel('ngx-volley'));
    const heard: any[] = [];
    ear.onmessage = ({ data }) => heard.push(data.message ?? data);
    return async () => {
      mouth.postMessage('end');
      await until(() => heard.includes('end'));
      [ear, mouth].forEach((channel) => channel.close());
      return heard.slice(0, -1);
    };
  }

  for (const backend of BACKENDS) {
    for (const entryPoint of ['service', 'interceptor']) {
      it(`get the new body after a PUT, through the ${entryPoint} on ${backend}`, async () => {
        const { url } = await serve({ json: 'old', headers }, {}, { json: 'new', headers });
        const queue = realQueue(backend, { interceptors: [volleyInterceptor] });
        const other = otherTab(backend);
        const [reader, writer]: any[] =
          entryPoint === 'service'
            ? [queue, other.queue]
            : [TestBed.inject(HttpClient), other.http];
        await firstValueFrom(reader.get(url));
        await firstValueFrom(writer.put(url, 1));
        await listen()();
        expect(await firstValueFrom(reader.get(url))).toBe('new');
      });
    }
  }

  it('lose what is invalidated by tag, keep the rest, and lose all at a clear()', async () => {
    const [{ cache }, other] = [realQueue('fetch'), otherTab()];
    cache.put('/a', 1, { ...TTL, cacheTags: ['t'] });
    cache.put('/b', 2, TTL);
    await other.queue.cache.invalidate({ tag: 't' });
    await until(() => !cache.get('/a'));
    expect(cache.get('/b')).toBe(2);
    await other.queue.cache.clear();
    await until(() => !cache.entries().length);
  });

  it('are told no query, password, header or partition', async () => {
    const server = await serve({});
    const queue = realQueue('fetch', { partition: () => 'secret' });
    const all = listen();
    await firstValueFrom(queue.put(`${server.url}?secret`, 'secret', { headers: { A: 'secret' } }));
    await queue.cache.invalidate({ url: '/a?token=secret' });
    await queue.cache.remove({ url: `http://me:secret@${location.host}/a` });
    await queue.cache.remove(() => false);
    const heard = await all();
    expect(heard.map(({ isWidened }) => isWidened)).toEqual([false, true, true, true]);
    expect(JSON.stringify(heard)).not.toContain('secret');
  });

  it('send nothing to a hidden page, which forgets its memory when it is restored', async () => {
    const { url } = await serve({ json: 'old', headers }, { json: 'new', headers });
    const queue = realQueue('fetch');
    await firstValueFrom(queue.get(url));
    transition('pagehide');
    const other = otherTab();
    await other.queue.cache.clear();
    await listen()();
    expect(queue.cache.get(url)).toBe('old');
    transition('pageshow');
    expect(await firstValueFrom(queue.get(url))).toBe('new');
    await other.queue.cache.clear();
    await until(() => !queue.cache.entries().length);
  });

  it('are told of a change that a page makes as it is hidden', async () => {
    const { cache } = realQueue('fetch');
    const all = listen();
    transition('pagehide');
    await cache.invalidate({ tag: 't' });
    expect((await all()).map(({ which }) => which)).toEqual([{ tag: 't' }]);
  });

  it('do not include the next TestBed, or the sender itself', async () => {
    void realQueue('fetch').cache.clear();
    TestBed.resetTestingModule();
    const { cache } = realQueue('fetch');
    void cache.clear();
    cache.put('/a', 1, TTL);
    await listen()();
    expect(cache.get('/a')).toBe(1);
  });

  for (const [place, start] of Object.entries({
    'on the server': () =>
      realQueue('fetch', { providers: [{ provide: PLATFORM_ID, useValue: 'server' }] }),
    'in a test with HttpTestingController': () => queueOnMock().queue,
  })) {
    it(`are neither told nor heard ${place}`, async () => {
      const [{ cache }, other] = [start(), otherTab()];
      const all = listen();
      await cache.invalidate({ tag: 'mine' });
      cache.put('/a', 1, TTL);
      await other.queue.cache.clear();
      expect((await all()).map(({ action }) => action)).toEqual(['remove']);
      expect(cache.get('/a')).toBe(1);
    });
  }
});
