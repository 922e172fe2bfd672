import { HttpClient, provideHttpClient, withRequestsMadeViaParent } from '@angular/common/http';
import { EnvironmentInjector, createEnvironmentInjector } from '@angular/core';
import { TestBed } from '@angular/core/testing';
import { RequestQueueService, provideVolley } from 'ngx-volley';
import { mockedQueue, queueOnMock, useFakeClock, watch } from '../../test/queue';

const LOW = { priority: 'low' } as const;
const all = () => true;
const askLow = (queue: RequestQueueService, count: number, route = 'https://api.test/items/') =>
  Array.from({ length: count }, (_, index) => watch(queue.get(route + index, LOW)));

describe("maxConcurrent: 'auto'", () => {
  const tick = useFakeClock();

  it('starts four LOW calls, and a HIGH one past those that wait', () => {
    const { queue, http } = mockedQueue();
    askLow(queue, 20);
    expect(http.match(all).length).toBe(4);
    watch(queue.get('https://api.test/urgent', { priority: 'high' }));
    expect(http.match(all).map(({ request }) => request.url)).toEqual(['https://api.test/urgent']);
  });

  it("shares the budget with another origin and with a route's queue, which each may run one", () => {
    const { queue, http } = mockedQueue();
    const route = createEnvironmentInjector(
      [provideHttpClient(withRequestsMadeViaParent()), provideVolley()],
      TestBed.inject(EnvironmentInjector),
    );
    expect(route.get(HttpClient)).not.toBe(TestBed.inject(HttpClient));
    askLow(queue, 20);
    askLow(queue, 20, 'https://other.test/items/');
    askLow(route.get(RequestQueueService), 20);
    expect(http.match(all).length).toBe(6);
    route.destroy();
  });

  const file = new Blob([new Uint8Array(250_000)]);
  const form = new FormData();
  form.append('file', file);
  const bodies = { 'a blob': file, 'a form': form, JSON: { text: 'x'.repeat(250_000) } };
  for (const [what, body] of Object.entries(bodies)) {
    it(`counts the bytes of a LOW upload of ${what}`, () => {
      const { queue, http } = mockedQueue();
      for (let count = 0; count < 6; count++)
        watch(queue.post('https://api.test/files', body, LOW));
      expect(http.match(all).length).toBe(1);
    });
  }

  it('does not count the length that a response to HEAD names', () => {
    const { queue, http } = mockedQueue();
    watch(queue.head('https://api.test/film'));
    tick(100);
    http.expectOne(all).flush(null, { headers: { 'Content-Length': '5000000' } });
    expect(queue.stats().bytesByHost).toEqual({});
  });

  it('holds nothing back from HttpTestingController', () => {
    const { queue, http } = queueOnMock();
    askLow(queue, 50);
    expect(http.match(all).length).toBe(50);
  });
});
