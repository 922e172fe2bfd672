import { HttpClient } from '@angular/common/http';
import { ApplicationRef, EnvironmentInjector, createEnvironmentInjector } from '@angular/core';
import { TestBed } from '@angular/core/testing';
import { RequestQueueService, provideVolley } from 'ngx-volley';
import { NEVER } from 'rxjs';
import { BACKENDS, eventsOf, mockedQueue, realQueue, useFakeClock, watch } from '../../test/queue';
import { serve, until } from '../../test/server';

describe('cancelling', () => {
  describe('on a fake clock', () => {
    const tick = useFakeClock();
    const sent = (http) =>
      http
        .match(() => true)
        .map(({ request, cancelled }) => request.url + (cancelled ? ' aborted' : ''));

    it('completes the requests of a tag, by identity, and starts none of them meanwhile', () => {
      const { queue, http } = mockedQueue({ maxConcurrent: 1 });
      const tag = {};
      const calls = ['/running', '/queued'].map((url) => watch(queue.get(url, { tag })));
      watch(queue.get('/other', { tag: {} }));
      queue.cancelAll(tag);
      expect(sent(http)).toEqual(['/running aborted', '/other']);
      for (const call of calls)
        expect([call.values, call.error, call.completed]).toEqual([[], undefined, true]);
    });

    it('gives a filter the method, URL, tag and priority', () => {
      const { queue, http } = mockedQueue();
      const filter = jasmine.createSpy().and.callFake(({ method }) => method === 'POST');
      watch(queue.get('/a', { params: { q: 1 }, tag: 't', priority: 'high' }));
      watch(queue.post('/b', 1));
      queue.cancelAll(filter);
      expect(filter).toHaveBeenCalledWith({
        method: 'GET',
        url: '/a?q=1',
        tag: 't',
        priority: 'high',
      });
      expect(sent(http)).toEqual(['/a', '/b aborted']);
    });

    it('takes all but runToCompletion with no argument, and none with undefined', () => {
      const { queue, http } = mockedQueue();
      const read = watch(queue.get('/a'));
      const save = watch(queue.post('/save', 1, { runToCompletion: true, tag: 'save' }));
      queue.cancelAll(undefined);
      expect(read.completed).toBeFalse();
      queue.cancelAll();
      expect([read.completed, save.completed]).toEqual([true, false]);
      queue.cancelAll('save');
      expect(sent(http)).toEqual(['/a aborted', '/save aborted']);
    });

    it('sends a runToCompletion request whose subscriber left while it waited', () => {
      const { queue, http } = mockedQueue();
      const finished = eventsOf(queue, 'finished');
      queue.stop();
      watch(queue.post('/save', 1, { runToCompletion: true })).leave();
      queue.start();
      http.expectOne('/save').flush(1);
      expect(finished.map(({ outcome }) => outcome)).toEqual(['success']);
    });

    it('cancels during a pause, and no retry follows', () => {
      const { queue, http } = mockedQueue();
      const call = watch(queue.get('/a'));
      http.expectOne('/a').flush('', { status: 503, statusText: 'Busy' });
      call.leave();
      tick(200_000);
      expect(sent(http)).toEqual([]);
    });

    for (const [end, init] of Object.entries({
      next: {},
      error: { status: 404, statusText: 'Gone' },
    })) {
      it(`keeps its promise when cancelAll is called from inside ${end}`, () => {
        const { queue, http } = mockedQueue({ maxConcurrent: 1 });
        queue.get('/a').subscribe({ [end]: () => queue.cancelAll() });
        const [sharer, queued] = [watch(queue.get('/a')), watch(queue.get('/b'))];
        http.expectOne('/a').flush(1, init);
        expect([sharer.values, sharer.error, sharer.completed, queued.completed]).toEqual([
          [],
          undefined,
          true,
          true,
        ]);
        expect(sent(http)).toEqual([]);
      });
    }

    it("fails the requests of an aborted signal with kind 'cancelled', and starts none", async () => {
      const { queue, http } = mockedQueue({ maxConcurrent: 1 });
      const controller = new AbortController();
      const { signal } = controller;
      const calls = ['/running', '/queued'].map((url) => watch(queue.get(url, { signal })));
      watch(queue.get('/other'));
      controller.abort('why');
      calls.push(watch(queue.get('/late', { signal })));
      expect(calls.map(({ error }) => [error.kind, error.cause])).toEqual(
        Array(3).fill(['cancelled', 'why']),
      );
      await Promise.resolve();
      expect(sent(http)).toEqual(['/running aborted', '/other']);
    });

    it('aborts all, without a word, when its injector is destroyed', () => {
      const { queue, http } = mockedQueue({ maxConcurrent: 1 });
      const calls = ['/running', '/queued'].map((url) => watch(queue.get(url)));
      TestBed.resetTestingModule();
      tick(200_000);
      expect(sent(http)).toEqual(['/running aborted']);
      expect(calls.some(({ error, completed }) => error || completed)).toBeFalse();
    });
  });

  it('leaves the app stable when a backend ends a lasting write without a word', () => {
    realQueue('fetch');
    // As Angular 22's fetch backend does when its injector is destroyed.
    const silent = { provide: HttpClient, useValue: { request: () => NEVER } };
    const route = createEnvironmentInjector(
      [silent, provideVolley()],
      TestBed.inject(EnvironmentInjector),
    );
    const stability = watch(TestBed.inject(ApplicationRef).isStable);
    route.get(RequestQueueService).put('/save', 1, { runToCompletion: true }).subscribe();
    expect(stability.values.at(-1)).toBeFalse();
    route.destroy();
    return expectAsync(TestBed.inject(ApplicationRef).whenStable()).toBeResolved();
  });

  for (const backend of BACKENDS) {
    it(`closes the connection of a request in flight, on ${backend}`, async () => {
      const server = await serve({ hang: true });
      const call = watch(realQueue(backend).get(server.url));
      await until(async () => (await server.seen()).length);
      call.leave();
      await until(async () => (await server.seen())[0].aborted);
      expect((await server.seen()).length).toBe(1);
    });
  }
});
