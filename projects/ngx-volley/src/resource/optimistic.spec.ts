import { HttpClient } from '@angular/common/http';
import { ErrorHandler, effect, signal } from '@angular/core';
import { TestBed } from '@angular/core/testing';
import { optimisticUpdate, volleyContext, volleyInterceptor } from 'ngx-volley';
import { useFakeClock, watch } from '../../test/queue';
import { http, loaded, look, open, queue, respond, setUp, settle } from '../../test/resource';

describe('an optimistic write', () => {
  const tick = useFakeClock();
  const adding = (text: string, which: any = { url: '/a' }) => ({
    optimistic: [{ which, update: (value: string) => value + text }],
  });
  const write = (name: string, options: object = adding(`+${name}`)) =>
    watch(queue.post(`/${name}`, null, options));

  describe('with one user', () => {
    beforeEach(() => setUp());

    it('shows at once, stores nothing, and stays until a newer response is there', async () => {
      const ref = await loaded({ ttl: 60_000 });
      const seen: string[] = [];
      TestBed.runInInjectionContext(() => effect(() => seen.push(ref.value())));
      write('x');
      expect(look(ref)).toEqual(['resolved', 'old+x', false]);
      expect(queue.cache.get('/a') ?? 'old').toBe('old');
      await respond('/x', '');
      expect(look(ref)).toEqual(['reloading', 'old+x', true]);
      await respond('/a', 'new');
      expect([seen, look(ref)]).toEqual([
        ['old+x', 'new'],
        ['resolved', 'new', false],
      ]);
      http.verify();
    });

    it('reaches what its tag or URL names, also what opens later, and nothing else', async () => {
      const tagged = await loaded({ cacheTags: ['t'] });
      const other = await open(() => '/b');
      await respond('/b', 'other');
      write('x', adding('+x', { tag: 't' }));
      write('y', adding('+y', { url: '/c' }));
      const later = await open(() => '/c?page=2');
      await respond('/c?page=2', 'later');
      expect([tagged, other, later].map((ref) => ref.value())).toEqual([
        'old+x',
        'other',
        'later+y',
      ]);
    });

    const endings = {
      fails: () => http.expectOne('/x').error(new ProgressEvent('error')),
      'is unsubscribed from': (sent) => sent.leave(),
      'is taken by cancelAll': () => queue.cancelAll('x'),
      'times out': () => tick(1000),
    };
    for (const [how, end] of Object.entries(endings)) {
      it(`takes its own update away at once when it ${how}, with no network`, async () => {
        const ref = await loaded({ ttl: 60_000, staleIfError: 60_000 });
        const sent = write('x', { ...adding('+x'), tag: 'x', timeout: 1000 });
        write('y');
        expect(ref.value()).toBe('old+x+y');
        end(sent);
        expect(ref.value()).toBe('old+y');
        await respond('/y', '');
        await respond('/a', '', 503);
        expect(ref.value()).toBe('old+y');
      });
    }

    it('takes it away while the queue is stopped', async () => {
      const ref = await loaded();
      queue.stop();
      const sent = write('x');
      expect(ref.value()).toBe('old+x');
      sent.leave();
      expect(look(ref)).toEqual(['resolved', 'old', false]);
    });

    it('outlives its subscriber with runToCompletion', async () => {
      const ref = await loaded();
      write('x', { ...adding('+x'), runToCompletion: true }).leave();
      await respond('/x', '');
      expect(ref.value()).toBe('old+x');
    });

    it('keeps its place among the others when it succeeds first', async () => {
      const ref = await loaded();
      write('x');
      write('y');
      await respond('/y', '');
      expect(ref.value()).toBe('old+x+y');
    });

    it('outlasts a failed reload and a stale fallback once it has succeeded', async () => {
      const ref = await loaded({ ttl: 60_000, staleIfError: 60_000 });
      write('x');
      await respond('/x', '');
      await respond('/a', '', 503);
      expect(look(ref)).toEqual(['resolved', 'old+x', true]);
      ref.reload();
      await respond('/a', 'new');
      expect(ref.value()).toBe('new');
    });

    it('outlasts a response that was asked for before it succeeded', async () => {
      const ref = await open(() => '/a');
      void queue.cache.invalidate({ url: '/a' });
      await settle();
      const older = http.match('/a').at(-1)!;
      write('x');
      await respond('/x', '');
      older.flush('older');
      expect(ref.value()).toBe('older+x');
      await respond('/a', 'new');
      expect(ref.value()).toBe('new');
    });

    it('gives way to the server though its own parser ends late', async () => {
      const ref = await loaded();
      let parsed!: (value: unknown) => void;
      write('x', { ...adding('+x'), parse: () => new Promise((resolve) => (parsed = resolve)) });
      await respond('/x', '');
      http.expectNone('/a');
      parsed(1);
      await respond('/a', 'new');
      expect(ref.value()).toBe('new');
    });

    it('rolls back an update that changed its argument', async () => {
      const ref = await open(() => '/a');
      await respond('/a', { liked: false });
      const update = (photo) => Object.assign(photo, { liked: true });
      const sent = write('x', { optimistic: [{ which: { url: '/a' }, update }] });
      expect(ref.value()).toEqual({ liked: true });
      sent.leave();
      expect(ref.value()).toEqual({ liked: false });
    });

    it('keeps the same object when the server confirms it', async () => {
      const ref = await open(() => '/a');
      await respond('/a', { liked: false });
      write('x', { optimistic: [{ which: { url: '/a' }, update: () => ({ liked: true }) }] });
      const hoped = ref.value();
      await respond('/x', '');
      await respond('/a', { liked: true });
      expect(ref.value()).toBe(hoped);
    });

    it('updates, and rolls back, a value kept from the previous request', async () => {
      const url = signal('/a');
      const ref = await open(url, { keepPreviousValue: true });
      await respond('/a', 'old');
      url.set('/b');
      const sent = write('x');
      expect(ref.value()).toBe('old+x');
      await settle();
      sent.leave();
      expect(ref.value()).toBe('old');
    });

    it('runs its update again with the response, before the reload', async () => {
      const ref = await loaded();
      const update = (value, { response, pageIndex }) =>
        `${value}+${response ?? 'temporary'} ${pageIndex}`;
      write('x', { optimistic: [{ which: { url: '/a' }, update }] });
      expect(ref.value()).toBe('old+temporary undefined');
      await respond('/x', '7');
      expect(ref.value()).toBe('old+7 undefined');
    });

    it('shows no row twice, when the server has taken it and another write reloads the list', async () => {
      const ref = await loaded();
      write('x');
      write('y', { invalidates: [{ url: '/a' }] });
      await respond('/y', '');
      http.match('/a').forEach((reload) => reload.cancelled || reload.flush('old+x'));
      await settle();
      expect(ref.value()).toBe('old+x');
      await respond('/x', '');
      await respond('/a', 'old+x+y');
      expect(ref.value()).toBe('old+x+y');
    });

    it('costs one call of update, however many are pending', async () => {
      const ref = await loaded();
      const update = jasmine.createSpy().and.callFake((value) => `${value}+`);
      for (let count = 0; count < 300; count++)
        write('x', { optimistic: [{ which: { url: '/a' }, update }] });
      expect([ref.value().length, update.calls.count()]).toEqual([303, 300]);
    });

    it("reaches by optimisticUpdate one resource's request, and not its URL with another query", async () => {
      const ref = await loaded();
      const other = await open(() => '/a?other');
      await respond('/a?other', 'other');
      write('x', { optimistic: [optimisticUpdate(ref, (value) => `${value}+x`)] });
      expect([ref.value(), other.value()]).toEqual(['old+x', 'other']);
      await respond('/x', '');
      await respond('/a', 'new');
      expect(ref.value()).toBe('new');
      http.verify();
      expect(() => optimisticUpdate({} as never, String)).toThrowError(TypeError, /volleyResource/);
    });

    describe('whose update throws', () => {
      const cause = new Error('No such row');
      const choking = (on: string) => {
        const update = (value: string) => {
          if (value.startsWith(on)) throw cause;
          return `${value}+x`;
        };
        return { optimistic: [{ which: { url: '/a' }, update }] };
      };

      it('fails unsent with that cause, and harms no other', async () => {
        const ref = await loaded();
        const [before, bad, after] = [write('w'), write('x', choking('old')), write('y')];
        expect([bad.error.cause, bad.error.kind]).toEqual([cause, 'invalid']);
        expect(bad.error.message).toMatch(/POST .*\/x failed: .*No such row/);
        expect([ref.value(), before.error, after.error]).toEqual(['old+w+y', undefined, undefined]);
        http.expectNone('/x');
      });

      it('goes on when it throws on a later value, which is reported and shown as it is', async () => {
        const reported = spyOn(TestBed.inject(ErrorHandler), 'handleError');
        const ref = await loaded();
        const bad = write('x', choking('new'));
        const later = await open(() => '/a?later');
        await respond('/a?later', 'new');
        expect([bad.error, ref.value(), later.value()]).toEqual([undefined, 'old+x', 'new']);
        expect(reported).toHaveBeenCalledOnceWith(cause);
        await respond('/x', '');
        expect(bad.completed).toBeTrue();
      });
    });

    it('names a bad option', () => {
      const messageOf = (optimistic) => write('x', { optimistic }).error.message;
      expect(messageOf({})).toMatch(/optimistic must be an array/);
      expect(messageOf([{ update: String }])).toMatch(/selector/);
      expect(messageOf([{ which: { tag: 't' } }])).toMatch(/update must be a function/);
    });
  });

  it('is never shown to the next user', async () => {
    const user = signal('ann');
    setUp({ partition: user });
    const ref = await loaded();
    write('x');
    user.set('bob');
    await respond('/a', "bob's");
    expect(ref.value()).toBe("bob's");
  });

  it('works through the interceptor', async () => {
    setUp({ interceptors: [volleyInterceptor] });
    const ref = await loaded();
    watch(TestBed.inject(HttpClient).post('/x', null, { context: volleyContext(adding('+x')) }));
    expect(ref.value()).toBe('old+x');
    await respond('/x', '');
    await respond('/a', 'new');
    expect(ref.value()).toBe('new');
  });
});
