import { EMPTY, Subject } from 'rxjs';
import { FakeClock } from '../../../test/simulated-link';
import { HIGH_RANK, IMMEDIATE_RANK, LOW_RANK, NORMAL_RANK } from '../../model/priority';
import { inTurn } from './in-turn';
import { Place, Scheduler, Slot } from './scheduler';

function setUp(maxConcurrent: number | 'auto', holdsNormal = false) {
  const clock = new FakeClock();
  const scheduler = new Scheduler(maxConcurrent, clock, holdsNormal);
  const started: number[] = [];
  const connected: number[] = [];
  let count = 0;
  const add = (rank: number, origin = 'https://a.test') => {
    const place = { rank, order: count++, origin } as Place;
    const call = { place, answer: new Subject<never>(), slot: undefined as Slot | undefined };
    const running = inTurn(scheduler, place, (slot) => {
      started.push(place.order);
      (call.slot = slot).whenConnected(() => connected.push(place.order));
      return call.answer;
    });
    return Object.assign(call, { subscription: running.subscribe({ error: () => undefined }) });
  };
  const addMany = (length: number, rank: number, origin?: string) =>
    Array.from({ length }, () => add(rank, origin));
  return { clock, scheduler, started, connected, add, addMany };
}

describe('Scheduler', () => {
  it('shares a fixed pool among origins, and frees a slot however its attempt ends', () => {
    const { add, started } = setUp(1);
    const calls = ['a', 'b', 'a', 'c'].map((name) => add(LOW_RANK, `https://${name}.test`));
    expect(started).toEqual([0]);
    calls[0].answer.complete();
    calls[1].answer.error('broken');
    expect(started).toEqual([0, 1, 2]);
    calls[2].subscription.unsubscribe();
    expect(started).toEqual([0, 1, 2, 3]);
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

  it('reranks a place that waits, and leaves alone one that runs or has ended', () => {
    const { scheduler, addMany, started } = setUp(1);
    const calls = addMany(4, NORMAL_RANK);
    scheduler.rerank(calls[0].place, IMMEDIATE_RANK);
    scheduler.rerank(calls[1].place, LOW_RANK);
    calls[0].answer.complete();
    scheduler.rerank(calls[0].place, HIGH_RANK);
    expect(started).toEqual([0, 2]);
    scheduler.rerank(calls[1].place, IMMEDIATE_RANK);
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
    inTurn(scheduler, { rank: HIGH_RANK, order: 9, origin: '' }, meddle).subscribe();
    scheduler.start();
    expect(started).toEqual([]);
    scheduler.start();
    calls[1].answer.complete();
    expect(started).toEqual([1, 2]);
  });

  describe("under 'auto'", () => {
    it('starts all NORMAL calls, a handful of LOW ones and a screenful of pictures at once', () => {
      const { addMany, started } = setUp('auto');
      addMany(500, NORMAL_RANK);
      addMany(50, LOW_RANK);
      expect(started.length).toBe(506);
      addMany(50, LOW_RANK - 1, 'https://pictures.test');
      expect(started.length).toBe(530);
    });

    it('gets through a line of requests that only wait, and leaves no timer', () => {
      const { clock, addMany, started } = setUp('auto');
      const calls = addMany(51, LOW_RANK);
      clock.run(3000);
      expect(started.length).toBe(51);
      addMany(200, LOW_RANK).forEach(({ subscription }) => subscription.unsubscribe());
      calls.forEach(({ answer }) => answer.complete());
      expect(clock.timers.size).toBe(0);
    });

    it('lets a NORMAL call past 50 that only wait within a few frames', () => {
      const { clock, addMany, started } = setUp('auto', true);
      addMany(51, NORMAL_RANK);
      expect(started.length).toBeLessThan(51);
      clock.run(50);
      expect(started.length).toBe(51);
    });

    it('takes answers that send only heartbeats for waiting ones', () => {
      const { clock, addMany, started } = setUp('auto');
      const calls = addMany(7, LOW_RANK);
      for (let beat = 0; beat < 15; beat++) {
        calls.slice(0, 6).forEach(({ slot }) => slot!.received(beat * 10));
        clock.run(100);
      }
      expect(started.length).toBe(7);
    });

    it('leaves their slots to long downloads', () => {
      const { clock, addMany, started } = setUp('auto');
      const calls = addMany(7, LOW_RANK);
      for (let piece = 0; piece < 40; piece++) {
        calls.slice(0, 6).forEach(({ slot }) => slot!.received(piece * 16_384));
        clock.run(500);
      }
      expect(started.length).toBe(6);
    });

    const dates: Record<string, (time: number) => number> = {
      'stands still': () => 5e12,
      'jumps back': (time) => (time < 300 ? 5e12 : 0) + time,
      'jumps ahead': (time) => (time < 300 ? 0 : 5e12) + time,
    };
    for (const [what, date] of Object.entries(dates)) {
      it(`does not stall when the date ${what}`, () => {
        const { clock, addMany, started } = setUp('auto');
        clock.now = () => date(clock.time);
        addMany(12, LOW_RANK);
        clock.run(1500);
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
        calls[2].answer.complete();
        expect(connected.slice(7)).toEqual([7]);
      });
    }

    for (const protocol of ['h2', 'h3']) {
      it(`connects all at once to an origin known to speak ${protocol}, and to no other`, () => {
        timeline('https://a.test.example/data', protocol);
        const { addMany, connected } = setUp('auto');
        addMany(150, NORMAL_RANK, 'https://a.test.example');
        addMany(150, NORMAL_RANK, 'https://a.test');
        expect(connected.length).toBe(156);
      });
    }
  });
});
