import { EMPTY, Subject, defer } from 'rxjs';
import { FakeClock } from '../../test/simulated-link';
import { HIGH_RANK, IMMEDIATE_RANK, LOW_RANK, NORMAL_RANK } from '../core/rank';
import { Pacer } from '../pacing/pacer';
import { createAttempt } from './attempt';
import { scheduled } from './scheduled';
import { Scheduler } from './scheduler';

function setUp(maxConcurrent: number | 'auto') {
  const clock = new FakeClock();
  const scheduler =
    maxConcurrent === 'auto'
      ? new Scheduler(Infinity, new Pacer(clock))
      : new Scheduler(maxConcurrent);
  const started: number[] = [];
  const connected: number[] = [];
  let count = 0;
  const add = (rank: number, origin = 'https://a.test') => {
    const order = count++;
    const load = { origin, route: `${origin}/data`, kind: 'text' } as const;
    const attempt = createAttempt(rank, order, load, () => connected.push(order));
    const response = new Subject<never>();
    const running = defer(() => (started.push(order), response)).pipe(
      scheduled(scheduler, attempt),
    );
    return { attempt, response, subscription: running.subscribe({ error: () => undefined }) };
  };
  const addMany = (length: number, rank: number, origin?: string) =>
    Array.from({ length }, () => add(rank, origin));
  return { clock, scheduler, started, connected, add, addMany };
}

describe('Scheduler', () => {
  it('shares a fixed pool among origins, and frees a slot however its attempt ends', async () => {
    const { add, started } = setUp(1);
    const calls = ['a', 'b', 'a', 'c'].map((name) => add(LOW_RANK, `https://${name}.test`));
    expect(started).toEqual([0]);
    calls[0].response.complete();
    calls[1].response.error('broken');
    expect(started).toEqual([0, 1, 2]);
    calls[2].subscription.unsubscribe();
    await Promise.resolve();
    expect(started).toEqual([0, 1, 2, 3]);
  });

  it('runs at most 256 paced requests to an origin, however much the link has room for', async () => {
    const { clock, scheduler, addMany, started } = setUp('auto');
    const calls = addMany(2000, LOW_RANK);
    // Tiny responses from a slow server take next to nothing of the link.
    let ended = 0;
    let mostRunning = 0;
    while (ended < calls.length) {
      await clock.run(250);
      mostRunning = Math.max(mostRunning, started.length - ended);
      for (const { attempt, response } of calls.slice(ended, started.length)) {
        scheduler.succeed(attempt, 1);
        response.complete();
        ended++;
      }
    }
    expect(mostRunning).toBe(256);
  });

  it('holds back IMMEDIATE too when stopped, then starts by rank across origins', () => {
    const { scheduler, add, started } = setUp('auto');
    scheduler.stop();
    add(LOW_RANK);
    add(NORMAL_RANK, 'https://b.test');
    add(HIGH_RANK);
    add(IMMEDIATE_RANK, 'https://b.test');
    expect(started).toEqual([]);
    scheduler.start();
    expect(started).toEqual([3, 2, 1, 0]);
  });

  it('reranks an attempt that waits, and leaves alone one that runs or has ended', () => {
    const { scheduler, addMany, started } = setUp(1);
    const calls = addMany(4, NORMAL_RANK);
    scheduler.rerank(calls[0].attempt, IMMEDIATE_RANK);
    scheduler.rerank(calls[1].attempt, LOW_RANK);
    calls[0].response.complete();
    scheduler.rerank(calls[0].attempt, HIGH_RANK);
    expect(started).toEqual([0, 2]);
    scheduler.rerank(calls[1].attempt, IMMEDIATE_RANK);
    expect(started).toEqual([0, 2, 1]);
  });

  it('obeys a stop, a cancellation and a new call that come from a starting attempt', () => {
    const { scheduler, add, addMany, started } = setUp(1);
    scheduler.stop();
    const calls = addMany(2, LOW_RANK);
    const meddle = () => {
      calls[0].subscription.unsubscribe();
      add(LOW_RANK);
      scheduler.stop();
      return EMPTY;
    };
    defer(meddle)
      .pipe(scheduled(scheduler, createAttempt(HIGH_RANK, 9)))
      .subscribe();
    scheduler.start();
    expect(started).toEqual([]);
    scheduler.start();
    calls[1].response.complete();
    expect(started).toEqual([1, 2]);
  });

  describe("under 'auto'", () => {
    it('gets through a line of requests that only wait, and leaves no timer', async () => {
      const { clock, addMany, started } = setUp('auto');
      const calls = addMany(51, LOW_RANK);
      await clock.run(20_000);
      expect(started.length).toBe(51);
      addMany(200, LOW_RANK).forEach(({ subscription }) => subscription.unsubscribe());
      calls.forEach(({ response }) => response.complete());
      expect(clock.timers.size).toBe(0);
    });

    const dates: Record<string, (time: number) => number> = {
      'stands still': () => 5e12,
      'jumps back': (time) => (time < 300 ? 5e12 : 0) + time,
      'jumps ahead': (time) => (time < 300 ? 0 : 5e12) + time,
    };
    for (const [what, date] of Object.entries(dates)) {
      it(`does not stall when the date ${what}`, async () => {
        const { clock, addMany, started } = setUp('auto');
        const start = clock.time;
        clock.now = () => date(clock.time - start);
        addMany(12, LOW_RANK);
        await clock.run(5000);
        expect(started.length).toBe(12);
      });
    }
  });

  describe("and the browser's connections", () => {
    const timeline = (name: string, nextHopProtocol: string) =>
      spyOn(performance, 'getEntries').and.returnValue([{ name, nextHopProtocol } as never]);

    for (const protocol of ['http/1.1', '']) {
      it(`connects the six oldest of each origin when the protocol is '${protocol}'`, () => {
        timeline('https://a.test/data', protocol);
        const { add, addMany, connected } = setUp(20);
        const calls = addMany(9, NORMAL_RANK);
        add(NORMAL_RANK, 'https://b.test');
        calls[6].subscription.unsubscribe();
        expect(connected).toEqual([0, 1, 2, 3, 4, 5, 9]);
        calls[2].response.complete();
        expect(connected.slice(7)).toEqual([7]);
      });
    }

    for (const protocol of ['h2', 'h3']) {
      it(`connects all at once to an origin known to speak ${protocol}, and to no other`, () => {
        timeline('https://a.test.example/data', protocol);
        const { addMany, connected } = setUp(Infinity);
        addMany(150, NORMAL_RANK, 'https://a.test.example');
        addMany(150, NORMAL_RANK, 'https://a.test');
        expect(connected.length).toBe(156);
      });
    }
  });
});
