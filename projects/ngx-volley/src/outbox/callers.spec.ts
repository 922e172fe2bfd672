import { HttpInterceptorFn } from '@angular/common/http';
import { ErrorHandler, Injector, signal } from '@angular/core';
import { TestBed } from '@angular/core/testing';
import { Outbox, volleyResource, withOutbox } from 'ngx-volley';
import { firstValueFrom } from 'rxjs';
import { BUSY, DURABLE, bodiesAt, goOnline, useOutboxTabs } from '../../test/outbox';
import { eventsOf, realQueue, watch } from '../../test/queue';
import { serve, until } from '../../test/server';

describe('a durable write', () => {
  const tabs = useOutboxTabs();

  it("waits for its user, when another tab has put another's token in shared storage", async () => {
    const server = await serve(BUSY, {});
    let token = 'ann';
    const interceptors: HttpInterceptorFn[] = [
      (request, next) => next(request.clone({ setHeaders: { Authorization: token } })),
    ];
    const user = signal<string | null>('ann');
    const [first, second] = [
      tabs.open({ interceptors }),
      tabs.open({ interceptors, partition: user }),
    ];
    const write = watch(first.queue.put(server.url, 'of ann', DURABLE));
    await until(() => second.outbox.entries()[0]?.error);
    const logIn = (name: string) => {
      user.set((token = name));
      return firstValueFrom(second.queue.post(`${server.url}/visits`, `of ${name}`, DURABLE));
    };
    await logIn('bob');
    await first.outbox.retry(first.outbox.entries()[0].id);
    await logIn('bob');
    await logIn('ann');
    await until(() => write.completed);
    expect(
      (await server.seen()).filter(
        ({ body, headers }) => body !== `of ${headers['authorization']}`,
      ),
    ).toEqual([]);
  });

  it('completes when its page is back from the back/forward cache, and another has sent it', async () => {
    const server = await serve({ json: 'done' });
    const { queue, outbox } = tabs.open();
    queue.stop();
    const write = watch(queue.put(server.url, 'a', DURABLE));
    await until(() => outbox.entries().length);
    dispatchEvent(new PageTransitionEvent('pagehide', { persisted: true }));
    tabs.open();
    await until(async () => (await server.seen()).length && !(await tabs.records()).length);
    dispatchEvent(new PageTransitionEvent('pageshow', { persisted: true }));
    await until(() => write.completed || write.error);
    expect([write.values, write.error]).toEqual([['done'], undefined]);
  });

  it('completes on that return, too, if the other page has coalesced it into its own', async () => {
    const server = await serve({ json: 'done' });
    const options = { ...DURABLE, coalesceKey: 'draft' };
    const { queue, outbox } = tabs.open();
    queue.stop();
    const write = watch(queue.put(server.url, 'a', options));
    await until(() => outbox.entries().length);
    dispatchEvent(new PageTransitionEvent('pagehide', { persisted: true }));
    const other = tabs.open().queue;
    other.stop();
    const later = firstValueFrom(other.put(server.url, 'b', options));
    await until(async () => (await tabs.records())[0]?.body === 'b');
    other.start();
    await later;
    dispatchEvent(new PageTransitionEvent('pageshow', { persisted: true }));
    await until(() => write.completed || write.error);
    expect([write.values, write.error]).toEqual([['done'], undefined]);
  });

  for (const updates of [0, 1]) {
    it(`reloads a resource that shows its URL once, with ${updates} optimistic updates`, async () => {
      const server = await serve({ json: 'old' }, {}, { json: 'new' });
      const queue = realQueue('fetch', {
        partition: () => 'ann',
        features: [withOutbox({ name: tabs.name() })],
      });
      const ref = volleyResource(() => server.url, { injector: TestBed.inject(Injector) });
      await until(() => ref.value() === 'old');
      const queued = eventsOf(queue, 'queued');
      const optimistic = Array(updates).fill({ which: { url: server.url }, update: () => 'hoped' });
      await firstValueFrom(queue.put(server.url, 'new', { ...DURABLE, optimistic }));
      await until(() => ref.value() === 'new' && !ref.isLoading());
      expect(queued.map(({ method }) => method)).toEqual(['PUT', 'GET']);
    });
  }

  it('succeeds for its subscriber too, when its update throws on a later value', async () => {
    const [page, server] = await Promise.all([
      serve({ json: 'old' }, { json: 'new' }),
      serve(BUSY, { json: 1 }),
    ]);
    const handleError = jasmine.createSpy();
    const queue = realQueue('fetch', {
      partition: () => 'ann',
      features: [withOutbox({ name: tabs.name() })],
      providers: [{ provide: ErrorHandler, useValue: { handleError } }],
    });
    const ref = volleyResource(() => page.url, { injector: TestBed.inject(Injector) });
    await until(() => ref.value() === 'old');
    const update = (value: string) => (value === 'new' ? JSON.parse('{') : 'hoped');
    const write = watch(
      queue.put(server.url, 1, { ...DURABLE, optimistic: [{ which: { url: page.url }, update }] }),
    );
    await until(() => TestBed.inject(Outbox).entries()[0]?.error);
    ref.reload();
    await until(() => ref.value() === 'new');
    goOnline();
    await until(() => write.completed || write.error);
    expect([write.values, handleError.calls.count()]).toEqual([[1], 1]);
  });

  it('gives an interceptor the files in its body, after a reload too', async () => {
    const server = await serve({});
    const photo = new File(['pixels'], 'a.png');
    await tabs.leaveBehind((queue) => queue.post(server.url, { photo }, DURABLE));
    const toForm: HttpInterceptorFn = (request, next) => {
      const body = new FormData();
      body.append('photo', (request.body as any).photo);
      return next(request.clone({ body }));
    };
    tabs.open({ interceptors: [toForm] });
    await until(async () => (await server.seen()).length);
    expect((await bodiesAt(server))[0]).toMatch(/filename="a.png"[^]*pixels/);
  });
});
