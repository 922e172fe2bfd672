import { HttpInterceptorFn, HttpResponse } from '@angular/common/http';
import { ApplicationRef, inject, linkedSignal, untracked } from '@angular/core';
import { TestBed } from '@angular/core/testing';
import { RequestQueueService, volleyResource, withRules } from 'ngx-volley';
import { tap } from 'rxjs';
import { twoPages } from '../../test/list';
import { BACKENDS, realQueue, useFakeClock, watch } from '../../test/queue';
import {
  display,
  http,
  loaded,
  look,
  open,
  queue,
  respond,
  setUp,
  settle,
} from '../../test/resource';
import { serve } from '../../test/server';

const onFailure =
  (react: (queue: RequestQueueService) => unknown): HttpInterceptorFn =>
  (request, next) => {
    const itsQueue = inject(RequestQueueService);
    return next(request).pipe(tap({ error: () => react(itsQueue) }));
  };

describe('volleyResource', () => {
  const tick = useFakeClock();

  let writeMs: number;
  beforeEach(() => (writeMs = 0));

  /** Plays a server for `forMs`, in steps of 50 ms. Returns when each GET was sent. */
  async function play(forMs: number, reply: (url: string) => any, onStep = (_ms: number) => {}) {
    const sentAt: number[] = [];
    const waiting: any[] = [];
    for (let ms = 0; ms <= forMs; ms += 50) {
      onStep(ms);
      await settle();
      for (const sent of http.match(() => true)) {
        const isRead = sent.request.method === 'GET';
        if (isRead) sentAt.push(ms);
        const { url } = sent.request;
        const { body = '', status = 200, takesMs = 0 } = isRead ? reply(url) : { takesMs: writeMs };
        waiting.push({ sent, body, status, at: ms + takesMs });
      }
      for (const { sent, body, status, at } of waiting) {
        if (at === ms && !sent.cancelled) sent.flush(body, { status, statusText: 'Said' });
      }
      tick(50);
    }
    return sentAt;
  }

  describe('whose failure changes the cache', () => {
    const reactions = {
      'clears it': () => queue.cache.clear(),
      'clears it a moment later': () => setTimeout(() => queue.cache.clear(), 100),
      'cancels all and clears it': () => (queue.cancelAll(), queue.cache.clear()),
      'removes the entry': () => queue.cache.remove({ url: '/a' }),
      'invalidates everything': () => queue.cache.invalidate(() => true),
      'sends a write to the same URL': () => watch(queue.delete('/a')),
    };
    const afterResponse = (name) => (event) => event instanceof HttpResponse && reactions[name]();
    for (const [name, react] of Object.entries(reactions)) {
      it(`rests in error when an interceptor ${name}`, async () => {
        setUp({ interceptors: [onFailure(react)] });
        const ref = await open(() => '/a');
        const sentAt = await play(8000, () => ({ status: 401 }));
        expect(ref.status()).toBe('error');
        expect(sentAt.length).toBeLessThanOrEqual(4);
      });
    }

    it('rests beside another, though each slow failure clears the cache for both', async () => {
      setUp({ interceptors: [onFailure(reactions['clears it'])] });
      const refs = [await open(() => '/a'), await open(() => '/b')];
      const reply = (url) => ({ status: 401, takesMs: url === '/a' ? 1300 : 1700 });
      const sentAt = await play(15_000, reply);
      expect(refs.map((ref) => ref.status())).toEqual(['error', 'error']);
      expect(sentAt.at(-1)).toBeLessThan(11_000);
    });

    for (const name of ['clears it', 'invalidates everything']) {
      it(`rests when an interceptor ${name} at each success too`, async () => {
        setUp({ interceptors: [(request, next) => next(request).pipe(tap(afterResponse(name)))] });
        const ref = await open(() => '/a');
        const sentAt = await play(8000, () => ({ body: 'fine' }));
        expect(sentAt.at(-1)).toBeLessThan(4000);
        expect(ref.status()).toBe(name === 'clears it' ? 'error' : 'resolved');
      });
    }

    it('follows a change that comes right after its third try', async () => {
      setUp({ interceptors: [onFailure(reactions['clears it'])] });
      const ref = await open(() => '/a');
      await play(1300, () => ({ status: 401 }));
      void queue.cache.clear();
      await play(2100, () => ({ body: 'signed in' }));
      expect(look(ref)).toEqual(['resolved', 'signed in', false]);
    });

    it('follows the cache again once it has rested', async () => {
      setUp({ interceptors: [onFailure(reactions['clears it'])] });
      const ref = await open(() => '/a');
      await play(4500, () => ({ status: 401 }));
      expect(ref.statusCode()).toBe(401);
      void queue.cache.clear();
      await respond('/a', 'signed in');
      expect(look(ref)).toEqual(['resolved', 'signed in', false]);
    });

    it('drops a value that it kept through failures when the cache is cleared', async () => {
      setUp({ interceptors: [onFailure(reactions['invalidates everything'])] });
      const ref = await loaded();
      ref.reload();
      await play(300, () => ({ status: 503 }));
      expect(look(ref)).toEqual(['resolved', 'old', true]);
      void queue.cache.clear();
      expect(ref.hasValue()).toBeFalse();
    });
  });

  describe('whose load is followed by a write that invalidates it', () => {
    let views: number;
    const noteView = () => untracked(() => watch(queue.post('/viewed', ++views)));
    beforeEach(() => {
      views = 0;
      setUp({ features: [withRules({ match: '/', ttl: 60_000 })] });
    });

    for (const takesMs of [0, 1500]) {
      it(`rests on a value if an effect makes that write, which takes ${takesMs} ms`, async () => {
        writeMs = takesMs;
        const ref = await open(() => '/a');
        display(() => ref.status() === 'resolved' && noteView());
        const sentAt = await play(35_000, () => ({ body: views }));
        expect([ref.status(), sentAt.length]).toEqual(['resolved', 13]);
      });
    }

    it('rests beside a slower one, if the effect waits for both', async () => {
      const refs = [await open(() => '/a'), await open(() => '/b')];
      display(() => refs.every((ref) => !ref.isLoading()) && noteView());
      const sentAt = await play(30_000, (url) => ({ takesMs: url === '/a' ? 100 : 600 }));
      expect(sentAt.at(-1)).toBeLessThan(20_000);
    });

    for (const everyMs of [150, 400, 1100]) {
      it(`shows the last of 30 writes that come every ${everyMs} ms of their own accord`, async () => {
        const ref = await open(() => '/a');
        const write = (ms) => ms % everyMs === 0 && views < 30 && noteView();
        const sentAt = await play(30 * everyMs + 1500, () => ({ body: views, takesMs: 50 }), write);
        expect(look(ref)).toEqual(['resolved', 30, false]);
        expect(sentAt.length).toBeGreaterThan(25);
      });
    }
  });

  describe('under a stream of changes', () => {
    beforeEach(() => setUp());

    it('keeps showing newer values, and ends on the current one', async () => {
      const ref = await open(() => '/a');
      const seen = new Set();
      let version = 0;
      const change = (ms) => {
        if (ref.hasValue()) seen.add(ref.value());
        if (ms % 250 || ms > 3000) return;
        version++;
        void queue.cache.invalidate({ url: '/a' });
      };
      await play(4000, () => ({ body: version, takesMs: 400 }), change);
      expect(seen.size).toBeGreaterThan(5);
      expect(look(ref)).toEqual(['resolved', version, false]);
    });

    it('shows no response that was asked for before a removal', async () => {
      const ref = await open(() => '/a');
      void queue.cache.invalidate({ url: '/a' });
      await settle();
      const before = http.match('/a').at(-1)!;
      void queue.cache.clear();
      if (!before.cancelled) before.flush('private');
      expect(look(ref)).toEqual(['loading', undefined, false]);
      await respond('/a', 'public');
      expect(ref.value()).toBe('public');
    });

    for (const lastsMs of [300, 1200, 2500]) {
      it(`finds what the last change of ${lastsMs} ms made, after 404s all along`, async () => {
        const ref = await open(() => '/a');
        let isThere = false;
        const change = (ms) => {
          isThere = ms >= lastsMs;
          if (ms <= lastsMs) void queue.cache.invalidate({ url: '/a' });
        };
        await play(lastsMs + 1200, () => (isThere ? { body: 'made' } : { status: 404 }), change);
        expect(look(ref)).toEqual(['resolved', 'made', false]);
      });
    }

    it('never goes back to an older stand-in', async () => {
      const ref = await loaded({ ttl: 100, staleIfError: 60_000 });
      for (let change = 0; change < 2; change++) {
        void queue.cache.invalidate({ url: '/a' });
        await settle();
      }
      const overtaken = http.match('/a').at(-1)!;
      void queue.cache.invalidate({ url: '/a' });
      overtaken.flush('newer');
      await respond('/a', '', 503);
      expect(look(ref)).toEqual(['resolved', 'newer', true]);
    });

    it('follows an invalidation after `set` has taken the place of a reload', async () => {
      const ref = await loaded();
      ref.reload();
      ref.set('mine');
      await settle();
      void queue.cache.invalidate({ url: '/a' });
      await respond('/a', 'new');
      expect(ref.value()).toBe('new');
    });

    it('asks again if the load that was under way at a reconnect fails', async () => {
      const ref = await open(() => '/a', { refreshOnReconnect: true });
      dispatchEvent(new Event('online'));
      http.expectOne('/a').error(new ProgressEvent('error'));
      await respond('/a', 'back');
      expect(ref.value()).toBe('back');
    });

    it('does not if that failure asks for a pause', async () => {
      const ref = await open(() => '/a', { refreshOnReconnect: true });
      dispatchEvent(new Event('online'));
      await respond('/a', '', 503, { 'Retry-After': '60' });
      expect([ref.status(), http.match('/a')]).toEqual(['error', []]);
    });

    it('asks once more after an outage when another read gets through, but only once', async () => {
      const ref = await open(() => '/a', { refreshOnReconnect: true });
      for (let failures = 0; failures < 2; failures++) {
        await respond('/a', '', 503);
        watch(queue.get('/b'));
        await respond('/b', 'fine');
      }
      expect([ref.status(), http.match('/a')]).toEqual(['error', []]);
    });

    it('still asks the server for a reload() that a change to one page has overtaken', async () => {
      const list = await twoPages({ ttl: 60_000 });
      list.reload();
      void queue.cache.invalidate({ url: '/a?after=1' });
      await respond('/a', 'uno 1');
      await respond('/a?after=1', 'dos');
      expect(list.pages()).toEqual(['uno 1', 'dos']);
    });
  });

  describe('given the same body again', () => {
    beforeEach(() => setUp());
    class Photo {
      constructor(readonly fields) {}
    }
    const causes = {
      'a poll': () => tick(1000),
      'an invalidation': () => queue.cache.invalidate({ url: '/a' }),
    };
    const parsers = { plain: undefined, 'parsed into a class': (body) => new Photo(body) };

    for (const [cause, refresh] of Object.entries(causes)) {
      for (const [form, parse] of Object.entries(parsers)) {
        it(`keeps the same object after ${cause}, ${form}`, async () => {
          const ref = await open(() => '/a', { refreshIntervalMs: 1000, parse });
          await respond('/a', { tags: ['sea'] });
          const draft = linkedSignal(() => (ref.value(), 'empty'));
          draft();
          draft.set('typed');
          void refresh();
          await respond('/a', { tags: ['sea'] }, 200, { 'X-Turn': '2' });
          expect([draft(), ref.headers()!.get('x-turn')]).toEqual(['typed', '2']);
          void refresh();
          await respond('/a', { tags: ['sky'] });
          expect(draft()).toBe('empty');
        });
      }
    }

    it('keeps the same object after a put', async () => {
      const ref = await open(() => '/a', { ttl: 1000 });
      await respond('/a', { id: 1 });
      const first = ref.value();
      queue.cache.put('/a', { id: 1 });
      expect(ref.value()).toBe(first);
    });

    it('keeps a blob whose ETag is the same', async () => {
      const ref = await open(() => ({ url: '/a', responseType: 'blob' }));
      const blobs = new Set();
      for (const ETag of ['"1"', '"1"', '"2"']) {
        await respond('/a', new Blob([ETag]), 200, { ETag });
        blobs.add(ref.value());
        ref.reload();
      }
      expect(blobs.size).toBe(2);
    });
  });
});

for (const backend of BACKENDS) {
  describe(`volleyResource on ${backend}`, () => {
    it('rests in error when each 401 clears the cache', async () => {
      const { url } = await serve({ status: 401 });
      let failures = 0;
      const clear = onFailure(({ cache }) => ++failures < 20 && cache.clear());
      realQueue(backend, { interceptors: [clear] });
      const ref = TestBed.runInInjectionContext(() => volleyResource(() => url));
      display(ref.status);
      await TestBed.inject(ApplicationRef).whenStable();
      expect([ref.status(), ref.statusCode(), failures]).toEqual(['error', 401, 2]);
    });
  });
}
