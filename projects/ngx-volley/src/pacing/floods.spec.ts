import { HttpClient } from '@angular/common/http';
import { HttpTestingController } from '@angular/common/http/testing';
import { TestBed } from '@angular/core/testing';
import { RequestQueueService, VolleyOptions, volleyInterceptor } from 'ngx-volley';
import { Subject, takeUntil } from 'rxjs';
import { mockedQueue, useFakeClock, watch } from '../../test/queue';

const API = 'https://api.test';
const range = (length: number) => Array.from({ length }, (_, index) => index);
const microtasks = async () => {
  for (let turn = 0; turn < 3; turn++) await undefined;
};

/** The requests that have been sent since the last look. */
const sent = (http: HttpTestingController) => http.match(() => true);
const pathsOf = (http: HttpTestingController) =>
  sent(http).map(({ request }) => request.url.replace(API, ''));

const ask = (queue: RequestQueueService, count: number, route: string, options?: VolleyOptions) =>
  range(count).map((index) => watch(queue.get(`${API}/${route}/${index}`, options)));

describe("unmarked calls under 'auto'", () => {
  const tick = useFakeClock();

  it('starts 16 of a page synchronously, and the other 48 in a microtask', async () => {
    const { queue, http } = mockedQueue();
    ask(queue, 64, 'rows');
    expect(sent(http).length).toBe(16);
    await microtasks();
    expect(sent(http).length).toBe(48);
  });

  it('starts synchronously any number of calls that follow each other', () => {
    const { queue, http } = mockedQueue();
    watch(queue.get(`${API}/poll`));
    for (const index of range(100)) {
      watch(queue.get(`${API}/rows/${index}`));
      http.expectOne(`${API}/rows/${index}`).flush(index);
    }
    expect(pathsOf(http)).toEqual(['/poll']);
  });

  it('takes 65 calls for a flood, which plain HttpClient calls pass after a gap', async () => {
    const { http } = mockedQueue({ interceptors: [volleyInterceptor] });
    const client = TestBed.inject(HttpClient);
    range(65).forEach((index) => watch(client.get(`${API}/rows/${index}`)));
    await microtasks();
    expect(sent(http).length).toBeLessThan(25);
    tick(50);
    sent(http);
    watch(client.get(`${API}/cart`));
    watch(client.get(`${API}/rows/500`));
    expect(pathsOf(http)).toEqual(['/cart', '/rows/500']);
  });

  it('counts calls that come in several tasks, with no gap, as one group', async () => {
    const { queue, http } = mockedQueue();
    for (const batch of range(4)) {
      ask(queue, 40, `rows/${batch}`);
      await microtasks();
      tick(10);
    }
    expect(sent(http).length).toBe(40);
  });

  it('lifts a call out of a flood when a later page asks for it too', async () => {
    const { queue, http } = mockedQueue();
    const flood = ask(queue, 150, 'rows');
    await microtasks();
    tick(60);
    sent(http);
    const click = watch(queue.get(`${API}/rows/149`));
    http.expectOne(`${API}/rows/149`).flush(7);
    expect([click.values, flood[149].values]).toEqual([[7], [7]]);
  });

  it('lets no later read pass a flood of writes', async () => {
    const { queue, http } = mockedQueue();
    range(100).forEach((index) => watch(queue.put(`${API}/rows/${index}`, index)));
    await microtasks();
    tick(60);
    watch(queue.get(`${API}/totals`));
    const order: string[] = [];
    while (order.length < 101) {
      tick(100);
      for (const request of sent(http)) {
        order.push(request.request.url.replace(API, ''));
        request.flush(1);
      }
    }
    expect(order).toEqual([...range(100).map((index) => `/rows/${index}`), '/totals']);
  });

  it('sends a flood on through a pause that holds back LOW calls', async () => {
    const { queue, http } = mockedQueue({ retryPolicy: null });
    ask(queue, 1, 'busy');
    const headers = { 'Retry-After': '60' };
    sent(http)[0].flush('', { status: 429, statusText: 'Too Many Requests', headers });
    ask(queue, 1, 'prefetch', { priority: 'low' });
    ask(queue, 100, 'rows');
    await microtasks();
    tick(5000);
    const paths = pathsOf(http);
    expect([paths.length, paths.includes('/prefetch/0')]).toEqual([100, false]);
  });

  for (const [protocol, isHeld] of [
    ['http/1.1', true],
    ['h2', false],
  ] as const) {
    it(`${isHeld ? 'keeps' : 'needs not keep'} a connection from slow LOW calls on ${protocol}`, () => {
      const entry = { name: `${API}/`, nextHopProtocol: protocol };
      spyOn(performance, 'getEntries').and.returnValue([entry as never]);
      const { queue, http } = mockedQueue();
      ask(queue, 30, 'reports', { priority: 'low' });
      tick(7000);
      const running = sent(http);
      expect(running.length === 5).toBe(isHeld);
      running[0].flush(1);
      if (isHeld) expect(sent(http).length).toBe(1);
    });
  }
});

describe('requests that are unsubscribed together', () => {
  const tick = useFakeClock();

  for (const [maxConcurrent, method] of [
    ['auto', 'POST'],
    ['auto', 'GET'],
    [4, 'POST'],
    [4, 'GET'],
  ] as const) {
    it(`send no more ${method} of 500, with maxConcurrent ${maxConcurrent}`, async () => {
      const { queue, http } = mockedQueue({ maxConcurrent });
      const gone = new Subject<void>();
      for (const index of range(500)) {
        const call = queue.request(method, `${API}/rows/${index}`, { priority: 'low' });
        call.pipe(takeUntil(gone)).subscribe();
      }
      watch(queue.post(`${API}/other`, 1, { priority: 'low' }));
      expect(sent(http).length).toBe(4);
      gone.next();
      expect(sent(http)).toEqual([]);
      await microtasks();
      expect(pathsOf(http)).toEqual(['/other']);
    });
  }

  it('do not repeat a write that waited for an earlier one of them', async () => {
    const { queue, http } = mockedQueue();
    const gone = new Subject<void>();
    for (const body of [1, 2]) {
      queue.put(`${API}/note`, body, { idempotent: true }).pipe(takeUntil(gone)).subscribe();
    }
    sent(http)[1].flush('', { status: 503, statusText: 'Busy' });
    tick(5000);
    gone.next();
    await microtasks();
    expect(sent(http)).toEqual([]);
  });
});
