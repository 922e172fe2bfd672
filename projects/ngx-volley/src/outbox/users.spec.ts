import { HttpContext, HttpContextToken, HttpInterceptorFn } from '@angular/common/http';
import { signal } from '@angular/core';
import { withOutbox } from 'ngx-volley';
import { firstValueFrom } from 'rxjs';
import { BUSY, DURABLE, bodiesAt, goOnline, useOutboxTabs } from '../../test/outbox';
import { watch } from '../../test/queue';
import { Endpoint, serve, until } from '../../test/server';

describe('a durable write goes with its own credentials', () => {
  const tabs = useOutboxTabs();
  const tokensAt = async (server: Endpoint) =>
    (await server.seen()).map(({ headers }) => headers['authorization']);

  describe('in a cookie session', () => {
    const LOGINS: Record<string, () => Promise<unknown>> = {
      async 'another tab logs out by localStorage.clear(), and Bob logs in'() {
        const user = signal<string | null>('ann');
        const { queue } = tabs.open({ partition: user });
        for (const name of ['ann', null, 'bob']) {
          user.set(name);
          queue.cache.get('/any');
          if (!name) localStorage.clear();
        }
      },
      async 'another tab clears localStorage, and leaves for a login page'() {
        localStorage.clear();
        dispatchEvent(new StorageEvent('storage', { key: null }));
      },
      'a new tab starts as Bob': () => until(tabs.open({ partition: () => 'bob' }).outbox.ready),
    };
    for (const [login, logIn] of Object.entries(LOGINS)) {
      it(`and says that it waits for Ann, when ${login}`, async () => {
        const server = await serve(BUSY, {});
        const { queue, outbox } = tabs.open();
        const write = watch(queue.put(server.url, 'of ann', DURABLE));
        await until(() => outbox.entries()[0]?.error);
        await logIn();
        goOnline();
        await outbox.retry(outbox.entries()[0].id);
        await outbox.retry(0);
        expect([outbox.entries()[0].waitingFor, await bodiesAt(server)]).toEqual([
          'other-user',
          ['of ann'],
        ]);
        tabs.open().queue.stop();
        await until(() => write.completed);
      });
    }

    it('and is not held back by a tab that has yet to learn who its user is', async () => {
      const server = await serve(BUSY, {});
      const { queue, outbox } = tabs.open();
      const write = watch(queue.put(server.url, 'of ann', DURABLE));
      await until(() => outbox.entries()[0]?.error);
      await until(tabs.open({ partition: () => null }).outbox.ready);
      goOnline();
      await until(() => write.completed);
      expect(await bodiesAt(server)).toEqual(['of ann', 'of ann']);
    });

    it('and where localStorage is full', async () => {
      spyOn(Storage.prototype, 'setItem').and.throwError('QuotaExceededError');
      const { url } = await serve({ json: 1 });
      expect(await firstValueFrom(tabs.open().queue.put(url, 1, DURABLE))).toBe(1);
    });
  });

  for (const change of ['a login', 'a renewal']) {
    it(`when another tab has stored a new token, which turns out to be ${change}`, async () => {
      const server = await serve(BUSY, {});
      let token = 'ann';
      const addToken = (request, next) =>
        next(request.clone({ setHeaders: { Authorization: token } }));
      const { queue, outbox } = tabs.open({ interceptors: [addToken] });
      watch(queue.put(server.url, 1, DURABLE));
      await until(() => outbox.entries()[0]?.error);
      token = 'new';
      dispatchEvent(new StorageEvent('storage', { key: 'token' }));
      await outbox.retry(outbox.entries()[0].id);
      await until(() => outbox.entries()[0].waitingFor === 'other-user');
      if (change === 'a login') tabs.open({ partition: () => 'bob' });
      else await until(() => !outbox.entries().length);
      const tokens = (await server.seen()).map(({ headers }) => headers['authorization']);
      expect(tokens).toEqual(change === 'a login' ? ['ann'] : ['ann', 'new']);
    });
  }

  it("as soon as it can, if its tab still has Ann's token while another has changed user", async () => {
    const server = await serve(BUSY, {});
    const addToken: HttpInterceptorFn = (request, next) =>
      next(request.clone({ setHeaders: { Authorization: 'ann' } }));
    const { queue, outbox } = tabs.open({ interceptors: [addToken] });
    const write = watch(queue.put(server.url, 'of ann', DURABLE));
    await until(() => outbox.entries()[0]?.error);
    const bobs = tabs.open({ partition: () => 'bob' });
    await until(bobs.outbox.ready);
    bobs.close();
    goOnline();
    await until(() => write.completed);
    expect(await tokensAt(server)).toEqual(['ann', 'ann']);
  });

  describe('when its context tells the interceptor to add no token', () => {
    const IS_PUBLIC = new HttpContextToken(() => false);
    const interceptors: HttpInterceptorFn[] = [
      (request, next) =>
        next(
          request.context.get(IS_PUBLIC)
            ? request
            : request.clone({ setHeaders: { Authorization: 'ann' } }),
        ),
    ];

    async function writeInOutage(setup: Parameters<typeof tabs.open>[0], ...more: object[]) {
      const server = await serve(BUSY, ...more, {});
      const first = tabs.open(setup);
      const context = new HttpContext().set(IS_PUBLIC, true);
      const write = watch(first.queue.put(server.url, 1, { ...DURABLE, context }));
      await until(() => first.outbox.entries()[0]?.error);
      return { server, first, write };
    }

    it('and is held after a reload, and says why, until the app retries it', async () => {
      const { server, first } = await writeInOutage({ interceptors });
      first.close();
      const { outbox, reported } = tabs.open({ interceptors });
      await until(() => reported.length);
      const [{ id, state, error }] = outbox.entries();
      expect([state, await tokensAt(server)]).toEqual(['failed', [undefined!]]);
      expect(error!.message).toContain('its context has gone with its page');
      await outbox.retry(id);
      await until(() => !outbox.entries().length);
    });

    it('and is sent with none after a reload, if withOutbox names the token', async () => {
      const setup = { interceptors, context: { isPublic: IS_PUBLIC } };
      const { server, first } = await writeInOutage(setup);
      first.close();
      tabs.open(setup);
      await until(async () => (await server.seen()).length === 2);
      expect(await tokensAt(server)).toEqual([undefined!, undefined!]);
      expect(() => withOutbox({ context: { a: true as never } })).toThrowError(/context.a/);
    });

    it('and is sent after a reload, if the app adds no token anyway', async () => {
      const { server, first } = await writeInOutage({});
      first.close();
      const { outbox } = tabs.open();
      await until(() => outbox.ready() && !outbox.entries().length);
      expect((await server.seen()).length).toBe(2);
    });

    it('and is left to its own page while that is open', async () => {
      const { server, first, write } = await writeInOutage({ interceptors });
      first.queue.stop();
      const { outbox } = tabs.open({ interceptors });
      await until(() => outbox.entries()[0]?.waitingFor === 'other-write');
      await outbox.retry(outbox.entries()[0].id);
      await outbox.retry(0);
      first.queue.start();
      await until(() => write.completed || write.error);
      expect(await tokensAt(server)).toEqual([undefined!, undefined!]);
    });
  });
});
