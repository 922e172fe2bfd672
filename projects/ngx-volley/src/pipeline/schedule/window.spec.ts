import { Call, LinkSettings, SimulatedLink } from '../../../test/simulated-link';
import { HIGH_RANK, LOW_RANK, NORMAL_RANK } from '../../model/priority';

const SLOW = { mbits: 1.5, rttMs: 300 };
const TYPICAL = { mbits: 10, rttMs: 80 };
const FAST = { mbits: 100, rttMs: 10 };
const URGENT = { rank: HIGH_RANK, bytes: 30_000 };
const ON_SCREEN = { rank: LOW_RANK - 1, bytes: 30_000 };

const times = (length: number, call: (index: number) => Partial<Call> = () => ({})): Call[] =>
  Array.from({ length }, (_, index) => ({ rank: LOW_RANK, bytes: 30_000, ...call(index + 1) }));

/** From 2 to 120 kB, after 0 to 200 ms, evenly spread and the same in every run. */
const mixed = (index: number) => ({
  bytes: Math.round(2000 * 60 ** ((index * Math.SQRT2) % 1)),
  serverMs: 200 * ((index * Math.sqrt(3)) % 1) ** 2,
});

/**
 * The whole load's time as a multiple of its time with no queue, and the median of nine urgent
 * calls, each in a run of its own, as a multiple of one on the idle link.
 */
function race(settings: LinkSettings, calls: Call[], prepare?: (link: SimulatedLink) => void) {
  const run = (maxConcurrent: number | 'auto', urgentAtMs: number) => {
    const link = new SimulatedLink(settings, maxConcurrent);
    prepare?.(link);
    const load = calls.map((call) => link.call(call));
    link.clock.run(urgentAtMs);
    const urgent = link.call(URGENT);
    link.clock.run(1e6);
    const idle = link.call(URGENT);
    link.clock.run(1e6);
    return { loadMs: Math.max(...load.map(({ ms }) => ms)), urgent: urgent.ms / idle.ms };
  };
  const plainMs = run(Infinity, 0).loadMs;
  const runs = [2, 3, 4, 5, 6, 7, 8, 9, 10].map((step) => run('auto', (plainMs * step) / 12));
  const median = (values: number[]) => values.sort((a, b) => a - b)[4];
  return {
    load: median(runs.map(({ loadMs }) => loadMs / plainMs)),
    urgent: median(runs.map(({ urgent }) => urgent)),
  };
}

function expectWithin(result: ReturnType<typeof race>, load: number, urgent: number) {
  expect(result.load).withContext('whole load').toBeLessThanOrEqual(load);
  expect(result.urgent).withContext('urgent call').toBeLessThanOrEqual(urgent);
}

describe('the adaptive window, on a simulated link', () => {
  for (const http1 of [false, true]) {
    describe(http1 ? 'with six connections' : 'with one shared connection', () => {
      for (const link of [SLOW, TYPICAL, FAST]) {
        it(`fills ${link.mbits} Mbit/s and leaves room for an urgent call`, () => {
          // Six quick connections run best with a line behind them, which the window denies them.
          const load = http1 && link === FAST ? 1.2 : 1.15;
          expectWithin(race({ ...link, http1 }, times(150)), load, 1.6);
        });
      }

      for (const link of [SLOW, TYPICAL]) {
        it(`does so at ${link.mbits} Mbit/s with mixed sizes and an uneven server`, () =>
          expectWithin(race({ ...link, http1 }, times(150, mixed)), 1.15, 2));
      }

      for (const mbits of [2, 50]) {
        it(`follows a link that changes to ${mbits} Mbit/s`, () => {
          const change = (link: SimulatedLink) =>
            link.clock.after(1200, () => link.setSpeed(mbits));
          expectWithin(race({ ...TYPICAL, http1 }, times(150), change), 1.15, 2);
        });
      }

      it('finds the queue where answers cross one after the other', () =>
        expectWithin(race({ ...TYPICAL, http1, serial: true }, times(150)), 1.15, 2.5));

      it('adapts to pictures that report no bytes', () => {
        const pictures = times(150, () => ({ rank: LOW_RANK - 2, silent: true }));
        expectWithin(race({ ...TYPICAL, http1 }, pictures), 1.15, 3.5);
      });

      it("is not misled by answers from the browser's cache", () => {
        const calls = times(200, (index) => ({ cached: index < 20 || index % 5 === 0 }));
        expectWithin(race({ ...TYPICAL, http1 }, calls), 1.15, 1.6);
      });

      it('does not slow a burst of small NORMAL calls', () => {
        const calls = times(150, () => ({ rank: NORMAL_RANK, bytes: 1000 }));
        expect(race({ ...TYPICAL, http1 }, calls).load).toBeLessThanOrEqual(1.1);
      });

      it('shows the first screen of pictures as soon as no queue would', () => {
        const pictures = times(20, () => ({ ...ON_SCREEN, silent: true }));
        expect(race({ ...TYPICAL, http1 }, pictures).load).toBeLessThanOrEqual(1.1);
      });
    });
  }

  it('opens wide for a slow server', () => {
    const calls = times(300, () => ({ serverMs: 400 }));
    expectWithin(race(TYPICAL, calls), 1.15, 2);
  });

  it('opens again when the server turns slow for good', () => {
    const calls = times(600, (index) => ({ serverMs: index > 50 ? 300 : 0 }));
    expectWithin(race(TYPICAL, calls), 1.2, 2);
  });

  it('works around long polls of any priority', () => {
    const poll = (link: SimulatedLink) =>
      times(12, (index) => ({ rank: index % 3, serverMs: 1e5 })).forEach((call) => link.call(call));
    expectWithin(race(TYPICAL, times(150), poll), 1.15, 1.6);
  });

  it('bounds the queue that large NORMAL calls make', () => {
    const calls = times(300, () => ({ rank: NORMAL_RANK }));
    expectWithin(race(TYPICAL, calls), 1.1, 15);
  });

  it('does not slow large NORMAL calls on a far link or a slow server', () => {
    const calls = (serverMs: number) => times(300, () => ({ rank: NORMAL_RANK, serverMs }));
    expect(race({ ...FAST, rttMs: 300 }, calls(0)).load).toBeLessThanOrEqual(1.1);
    expect(race(TYPICAL, calls(2000)).load).toBeLessThanOrEqual(1.1);
  });

  it('is unharmed by pictures that a fling aborts', () => {
    const fling = (link: SimulatedLink) => {
      link.call({ rank: NORMAL_RANK, bytes: 1, serverMs: 1e5 });
      for (let row = 0; row < 75; row++) {
        for (let tile = 0; tile < 5; tile++) link.clock.after(90, link.call(ON_SCREEN).abort);
        link.clock.run(20);
      }
      link.clock.run(90);
    };
    expectWithin(race(TYPICAL, times(150), fling), 1.15, 1.6);
  });
});
