import { HttpEventType } from '@angular/common/http';
import { ApplicationRef, Component, Injector, ResourceRef, input, signal } from '@angular/core';
import { TestBed } from '@angular/core/testing';
import { VolleyError, volleyResource } from 'ngx-volley';
import { z } from 'zod';
import { BACKENDS, realQueue, useFakeClock } from '../../test/queue';
import { http, loaded, look, open, queue, respond, setUp, settle } from '../../test/resource';
import { serve } from '../../test/server';

describe('volleyResource', () => {
  const tick = useFakeClock();
  afterEach(() => http.verify({ ignoreCancelled: true }));

  describe('as an Angular resource', () => {
    beforeEach(() => setUp());

    it('is idle, then loading, then resolved', async () => {
      const url = signal<string | undefined>(undefined);
      const ref = await open(url, { defaultValue: 'none' });
      expect(look(ref)).toEqual(['idle', 'none', false]);
      expect(ref.reload()).toBeFalse();
      url.set('/a');
      expect(look(ref)).toEqual(['loading', 'none', false]);
      await respond('/a', 'one', 200, { 'X-Total': '7' });
      expect(look(ref)).toEqual(['resolved', 'one', false]);
      expect([ref.statusCode(), ref.headers()!.get('x-total')]).toEqual([200, '7']);
    });

    it('fails with the typed error, and recovers on reload', async () => {
      const ref = await open(() => '/a');
      await respond('/a', '', 500);
      expect([ref.status(), ref.hasValue(), ref.statusCode()]).toEqual(['error', false, 500]);
      expect((ref.error() as VolleyError).kind).toBe('server');
      ref.reload();
      await respond('/a', 'one');
      expect(look(ref)).toEqual(['resolved', 'one', false]);
    });

    it("sends a request object, whose options go before the resource's", async () => {
      const request = { url: '/a', params: { q: 1 }, headers: { 'X-A': 'b' }, tag: 'own' };
      await open(() => ({ ...request, responseType: 'text' }), { tag: 'shared' });
      const sent = http.expectOne('/a?q=1');
      expect([sent.request.headers.get('x-a'), sent.request.responseType]).toEqual(['b', 'text']);
      queue.cancelAll('own');
      expect(sent.cancelled).toBeTrue();
    });

    it('parses, and takes its type from the parser', async () => {
      const injector = TestBed.inject(Injector);
      const parse = z.object({ n: z.number() });
      const good = volleyResource(() => '/a', { injector, parse, defaultValue: { n: 0 } });
      const bad = volleyResource(() => '/b', { injector, parse });
      await respond('/a', { n: 1, extra: 2 });
      await respond('/b', { n: 'x' });
      const typed: ResourceRef<{ n: number }> = good;
      expect(typed.value()).toEqual({ n: 1 });
      expect(bad.hasValue() ? bad.value().n : (bad.error() as VolleyError).kind).toBe('parse');
    });

    it('keeps the value that `equal` calls the same', async () => {
      const ref = await open(() => '/a', { equal: (a, b) => a.id === b.id });
      await respond('/a', { id: 1 });
      const first = ref.value();
      ref.reload();
      await respond('/a', { id: 1 });
      expect(ref.value()).toBe(first);
    });

    it('lets a value set by hand win over a load, and outlast a failed reload', async () => {
      const ref = await open(() => '/a');
      const sent = http.expectOne('/a');
      ref.value.set('mine');
      await settle();
      expect([...look(ref), sent.cancelled]).toEqual(['local', 'mine', false, true]);
      ref.reload();
      await respond('/a', '', 503);
      expect(look(ref)).toEqual(['resolved', 'mine', true]);
    });

    it('reports progress when asked to', async () => {
      const ref = await open(() => ({ url: '/a', reportProgress: true }));
      const sent = http.expectOne('/a');
      sent.event({ type: HttpEventType.DownloadProgress, loaded: 1, total: 4 });
      expect([ref.status(), ref.progress()!.loaded]).toEqual(['loading', 1]);
      sent.flush('all');
      expect(look(ref)).toEqual(['resolved', 'all', false]);
    });

    it('names a bad request or option', async () => {
      expect(() => volleyResource('/a' as never)).toThrowError(/must be a function/);
      expect(() => volleyResource(() => '/a')).toThrowError(/NG0203/);
      await expectAsync(open(() => '/a', { refreshIntervalMs: 0 })).toBeRejectedWithError(
        /refreshIntervalMs/,
      );
      expect((await open(() => null)).error()!.message).toMatch(/must be a URL/);
      expect((await open(() => '/a', { ttl: -1 })).error()!.message).toMatch(/ttl/);
    });
  });

  describe('with keepPreviousValue', () => {
    const [url, user] = [signal<string | undefined>(''), signal('')];
    let ref;
    beforeEach(async () => {
      url.set('/a');
      user.set('ann');
      setUp({ partition: user });
      ref = await open(url, { keepPreviousValue: true });
      await respond('/a', 'old');
    });

    it('keeps the value through several changes, until the new one comes', async () => {
      url.set('/b');
      expect(look(ref)).toEqual(['loading', 'old', true]);
      await settle();
      url.set('/c');
      expect([ref.hasValue(), ref.statusCode()]).toEqual([true, undefined]);
      expect(ref.snapshot()).toEqual({ status: 'loading', value: 'old' });
      await respond('/c', 'new');
      expect(look(ref)).toEqual(['resolved', 'new', false]);
    });

    it('keeps a value that was set by hand', async () => {
      ref.value.update((value) => `${value}, edited`);
      url.set('/b');
      expect(ref.value.asReadonly()()).toBe('old, edited');
    });

    it('drops it when the new request fails', async () => {
      url.set('/b');
      await respond('/b', '', 503);
      expect([ref.status(), ref.hasValue()]).toEqual(['error', false]);
    });

    const drops = {
      'the partition changes': () => user.set('bob'),
      'the cache is cleared': () => queue.cache.clear(),
      'its entry is removed': () => queue.cache.remove({ url: '/a' }),
      'the request is undefined': () => url.set(undefined),
    };
    for (const [name, drop] of Object.entries(drops)) {
      it(`drops it for good when ${name}`, async () => {
        url.set('/b');
        expect(ref.value()).toBe('old');
        void drop();
        expect(ref.value()).toBeUndefined();
        url.set('/c');
        expect(ref.value()).toBeUndefined();
      });
    }
  });

  describe('cancelling', () => {
    beforeEach(() => setUp());

    for (const next of ['/b', undefined]) {
      it(`aborts when its request becomes ${next}`, async () => {
        const url = signal<string | undefined>('/a');
        await open(url);
        const sent = http.expectOne('/a');
        url.set(next);
        await (next ? respond(next, 1) : settle());
        expect(sent.cancelled).toBeTrue();
        await TestBed.inject(ApplicationRef).whenStable();
      });
    }

    it('aborts when its component goes', async () => {
      @Component({ template: '{{ photo.value() }}' })
      class Page {
        readonly id = input.required<number>();
        readonly photo = volleyResource(() => `/photos/${this.id()}`);
      }
      const fixture = TestBed.createComponent(Page);
      fixture.componentRef.setInput('id', 3);
      await settle();
      const sent = http.expectOne('/photos/3');
      fixture.destroy();
      expect(sent.cancelled).toBeTrue();
    });

    it('is not notified once destroyed', async () => {
      const ref = await loaded({ refreshIntervalMs: 10, refreshOnFocus: true });
      ref.destroy();
      tick(100);
      dispatchEvent(new Event('focus'));
      await queue.cache.clear();
      await settle();
      expect(look(ref)).toEqual(['idle', undefined, false]);
    });

    it("fails with kind 'cancelled' when cancelAll takes its first load", async () => {
      const ref = await open(() => '/a');
      queue.cancelAll();
      await settle();
      expect((ref.error() as VolleyError).kind).toBe('cancelled');
    });

    it('keeps its value when cancelAll takes a reload', async () => {
      const ref = await loaded();
      ref.reload();
      await settle();
      queue.cancelAll();
      await settle();
      expect([...look(ref), ref.refreshError()]).toEqual(['resolved', 'old', false, undefined]);
    });
  });

  describe('when the partition changes', () => {
    it('drops the value at once if the partition is a signal', async () => {
      const session = signal({ user: 'ann' });
      setUp({ partition: () => session().user });
      const ref = await loaded({ ttl: 60_000 });
      session.set({ user: 'ann' });
      expect(ref.value()).toBe('old');
      session.set({ user: 'bob' });
      expect(look(ref)).toEqual(['loading', undefined, false]);
      await respond('/a', '', 503);
      expect(ref.hasValue()).toBeFalse();
    });

    it('drops it at the next render otherwise, even one set by hand', async () => {
      let user = 'ann';
      setUp({ partition: () => user });
      @Component({ template: '<button (click)="switchUser()">{{ me.value() }}</button>' })
      class Page {
        readonly me = volleyResource(() => '/a');
        readonly switchUser = () => (user = 'bob');
      }
      const fixture = TestBed.createComponent(Page);
      const ref = fixture.componentInstance.me;
      const button = fixture.nativeElement.firstChild;
      await respond('/a', 'old');
      ref.set("ann's draft");
      TestBed.tick();
      expect(button.textContent).toBe("ann's draft");
      button.click();
      TestBed.tick();
      expect(button.textContent).toBe('');
      await respond('/a', "bob's");
      expect(button.textContent).toBe("bob's");
    });

    it("never shows the last user's response that was on its way", async () => {
      let user = 'ann';
      setUp({ partition: () => user });
      const ref = await open(() => '/a');
      user = 'bob';
      http.expectOne('/a').flush("ann's");
      for (let turn = 0; turn < 5; turn++) expect(await ref.value()).toBeUndefined();
      await respond('/a', "bob's");
      expect(ref.value()).toBe("bob's");
    });
  });

  describe('refreshing by itself', () => {
    let hidden: boolean;
    const setHidden = (isHidden: boolean) => {
      hidden = isHidden;
      document.dispatchEvent(new Event('visibilitychange'));
    };
    beforeEach(() => {
      setUp();
      hidden = false;
      spyOnProperty(Document.prototype, 'hidden').and.callFake(() => hidden);
    });

    it('does not unless asked to', async () => {
      const ref = await loaded();
      ['focus', 'online'].forEach((type) => dispatchEvent(new Event(type)));
      setHidden(false);
      expect(ref.status()).toBe('resolved');
    });

    it('asks once when the user comes back, though the entry is fresh', async () => {
      const ref = await loaded({ refreshOnFocus: true, ttl: 60_000 });
      setHidden(true);
      expect(ref.status()).toBe('resolved');
      setHidden(false);
      dispatchEvent(new Event('focus'));
      await respond('/a', 'new');
      expect(ref.value()).toBe('new');
    });

    it('shares one call among resources on reconnect', async () => {
      const options = { refreshOnReconnect: true, ttl: 60_000 };
      const refs = [await loaded(options), await open(() => '/a', options)];
      dispatchEvent(new Event('online'));
      await respond('/a', 'new');
      expect(refs.map((ref) => ref.value())).toEqual(['new', 'new']);
    });

    it('polls as often as its value says, until that says to stop', async () => {
      const intervals = { old: 1000, busy: 50 };
      const ref = await loaded({ refreshIntervalMs: (value) => intervals[value] });
      tick(999);
      expect(ref.status()).toBe('resolved');
      tick(1);
      for (const next of ['busy', 'busy', 'done']) {
        await respond('/a', next);
        tick(50);
      }
      tick(10_000);
      expect(look(ref)).toEqual(['resolved', 'done', false]);
    });

    it('asks the function again after an error, with no value', async () => {
      const ref = await open(() => '/a', { refreshIntervalMs: (value) => (value ? undefined : 9) });
      await respond('/a', '', 503);
      tick(9);
      await respond('/a', 'up');
      expect(ref.value()).toBe('up');
    });

    for (const status of [429, 503]) {
      it(`neither polls nor refreshes by itself for as long as a ${status} asks`, async () => {
        const triggers = { refreshIntervalMs: 200, refreshOnFocus: true, refreshOnReconnect: true };
        const ref = await loaded({ ...triggers, retryPolicy: null });
        tick(200);
        await settle();
        const headers = { 'Retry-After': '120' };
        http.expectOne('/a').flush('', { status, statusText: 'Busy', headers });
        await settle();
        tick(119_900);
        for (const type of ['focus', 'online']) dispatchEvent(new Event(type));
        await settle();
        http.expectNone('/a');
        tick(100);
        await respond('/a', 'new');
        expect(ref.value()).toBe('new');
      });
    }

    it('reloads when told to during such a pause, and polls again once that succeeds', async () => {
      const ref = await open(() => '/a', { refreshIntervalMs: 200 });
      const headers = { 'Retry-After': '120' };
      http.expectOne('/a').flush('', { status: 429, statusText: 'Busy', headers });
      await settle();
      ref.reload();
      await respond('/a', 'reloaded');
      tick(200);
      await respond('/a', 'polled');
      expect(ref.value()).toBe('polled');
    });

    it('polls, one call at a time, and not while the page is hidden', async () => {
      const ref = await loaded({ refreshIntervalMs: 1000 });
      tick(999);
      expect(ref.status()).toBe('resolved');
      tick(1);
      await settle();
      tick(3000);
      await respond('/a', 'second');
      setHidden(true);
      tick(10_000);
      expect(look(ref)).toEqual(['resolved', 'second', false]);
      setHidden(false);
      await respond('/a', 'third');
      expect(ref.value()).toBe('third');
    });
  });
});

for (const backend of BACKENDS) {
  describe(`volleyResource on ${backend}`, () => {
    it("gets past both the queue's cache and the browser's on reload", async () => {
      const headers = { 'Cache-Control': 'max-age=600' };
      const { url } = await serve({ json: 1, headers }, { json: 2, headers });
      realQueue(backend);
      const ref = TestBed.runInInjectionContext(() => volleyResource(() => url));
      const app = TestBed.inject(ApplicationRef);
      await app.whenStable();
      expect(ref.value()).toBe(1);
      ref.reload();
      await app.whenStable();
      expect(ref.value()).toBe(2);
    });
  });
}
