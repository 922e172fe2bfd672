import { HttpBackend, HttpClient, HttpErrorResponse, HttpResponse } from '@angular/common/http';
import { ErrorHandler, Injector } from '@angular/core';
import { TestBed } from '@angular/core/testing';
import { Outbox, volleyInterceptor, volleyResource, withOutbox, withRules } from 'ngx-volley';
import { defer, delay, of, throwError } from 'rxjs';
import { DURABLE, useOutboxTabs } from '../../test/outbox';
import { realQueue, watch } from '../../test/queue';
import { until } from '../../test/server';

describe("a backlog under the offline guide's rule", () => {
  const tabs = useOutboxTabs();
  const COUNT = 300;

  for (const [kind, isRefused] of [
    ['that is taken', () => false],
    ['of which half is refused', (index: number) => index % 2 === 0],
  ] as const) {
    it(`${kind} ends in one read of each resource, and calls update in proportion`, async () => {
      const notes: number[] = [];
      const reads: string[] = [];
      const respond = ({ method, url, body }) => {
        if (method === 'GET') return (reads.push(url), of(new HttpResponse({ body: [...notes] })));
        if (isRefused(body.index)) return throwError(() => new HttpErrorResponse({ status: 422 }));
        return of(new HttpResponse({ body: { id: notes.push(body.index) } }));
      };
      const update = jasmine.createSpy().and.callFake((list, index) => [...list, index]);
      const queue = realQueue('fetch', {
        partition: () => 'ann',
        interceptors: [volleyInterceptor],
        providers: [
          {
            provide: HttpBackend,
            useValue: { handle: (request) => defer(() => respond(request)).pipe(delay(0)) },
          },
          { provide: ErrorHandler, useValue: { handleError: fail } },
        ],
        features: [
          withOutbox({ name: tabs.name() }),
          withRules({
            match: '/notes',
            softTtl: 10_000,
            ...DURABLE,
            creates: ({ body }) => ({ id: body.id, from: 'id' }),
            optimistic: ({ body }) => [
              { which: { url: '/notes' }, update: (list) => update(list, body.index) },
            ],
          }),
        ],
      });
      const injector = TestBed.inject(Injector);
      // The second has no updates, and only the rule's lifetime invalidates it.
      const refs = ['/notes', '/notes/recent'].map((url) =>
        volleyResource<number[]>(() => url, { injector }),
      );
      await until(() => refs.every((ref) => ref.hasValue()));
      queue.stop();
      const writes = Array.from({ length: COUNT }, (_, index) =>
        watch(TestBed.inject(HttpClient).post('/notes', { id: `new-${index}`, index })),
      );
      await until(() => TestBed.inject(Outbox).entries().length === COUNT);
      reads.length = 0;
      queue.start();
      await until(() => writes.at(-1)!.completed && refs.every((ref) => !ref.isLoading()));
      expect(refs.map((ref) => ref.value())).toEqual([notes, notes]);
      expect(reads.sort()).toEqual(['/notes', '/notes/recent']);
      expect(update.calls.count()).toBeLessThanOrEqual(3 * COUNT);
    });
  }
});
