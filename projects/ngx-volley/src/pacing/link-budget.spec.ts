import { Call, LinkSettings, SimulatedLink } from '../../test/simulated-link';
import { HIGH_RANK, LOW_RANK, NEAR_RANK, NORMAL_RANK, VISIBLE_RANK } from '../core/rank';

const SLOW = { mbits: 1.6, rttMs: 150 };
const TYPICAL = { mbits: 10, rttMs: 80 };
const FAST = { mbits: 30, rttMs: 25 };
const FAR = { mbits: 20, rttMs: 250 };
const CABLE = { mbits: 100, rttMs: 60 };
const URGENT = { rank: HIGH_RANK, bytes: 10_000, path: '/urgent/1' };
const IMAGE = { rank: NEAR_RANK, kind: 'element', origin: 'https://images.test' } as const;
const FOR_EVER_MS = 1e7;
const LONG_POLL = { rank: NORMAL_RANK, path: '/poll/1', serverMs: FOR_EVER_MS };

type Variation = Partial<Call> | ((index: number) => Partial<Call>);
type Prepare = (link: SimulatedLink) => unknown;

const times = (length: number, call: Variation = {}): Call[] =>
  Array.from({ length }, (_, index) => ({
    rank: LOW_RANK,
    bytes: 30_000,
    ...(typeof call === 'function' ? call(index + 1) : call),
  }));

/** As many responses of 30 kB as the link carries in four seconds. */
const fourSeconds = ({ mbits }: LinkSettings) => times(Math.round((mbits * 125 * 4000) / 30_000));

const callAll = (link: SimulatedLink, calls: Call[]) => calls.map((call) => link.call(call));
const startedAtOnce = (calls: { heldMs: number }[]) => calls.filter((call) => !call.heldMs).length;

/** Teaches the budget the link and the usual route, and lets a minute pass. */
async function afterALull(link: SimulatedLink) {
  callAll(link, times(40));
  await link.clock.run(60_000);
}

/**
 * The load's time as a multiple of the least that the link allows, and the mean of seven urgent calls
 * during it as a multiple of one on the idle link. `prepare` may change the link's speed.
 */
async function race(settings: LinkSettings, calls: Call[], prepare?: Prepare, leastMs?: number) {
  const link = new SimulatedLink({ ...settings });
  await prepare?.(link);
  const bytes = calls.reduce((sum, call) => sum + (call.isCached ? 0 : call.bytes), 0);
  leastMs ??= settings.rttMs + (calls[0].serverMs ?? 0) + bytes / settings.mbits / 125;
  const load = callAll(link, calls);
  const urgent: { ms: number }[] = [];
  for (let tenths = 2; tenths <= 8; tenths++) {
    link.clock.after((leastMs * tenths) / 10, () => urgent.push(link.call(URGENT)));
  }
  await link.clock.run(100_000);
  const idle = link.call(URGENT);
  await link.clock.run(1000);
  return {
    load: Math.max(...load.map(({ ms }) => ms)) / leastMs,
    urgent: urgent.reduce((sum, { ms }) => sum + ms, 0) / urgent.length / idle.ms,
  };
}

async function expectWithin(racing: ReturnType<typeof race>, load: number, urgent: number) {
  const result = await racing;
  expect(result.load).withContext('whole load').toBeLessThanOrEqual(load);
  expect(result.urgent).withContext('urgent call').toBeLessThanOrEqual(urgent);
}

describe("'auto', on a first-in-first-out link", () => {
  for (const isHidden of [false, true]) {
    for (const [link, load, urgent] of [
      [TYPICAL, 1.1, 1.5],
      [FAST, 1.1, 1.55],
      [CABLE, 1.1, 1.5],
      [FAR, 1.25, 1.5],
      [SLOW, 1.15, 2.2],
      [{ mbits: 3, rttMs: 100 }, 1.1, 1.6],
    ] as const) {
      const where = `${link.mbits} Mbit/s at ${link.rttMs} ms${isHidden ? ' in a hidden tab' : ''}`;
      it(`fills ${where}, and leaves room for an urgent call`, () =>
        expectWithin(race({ ...link, isHidden }, fourSeconds(link)), load, urgent));
    }
  }

  const loads: Record<string, Call[]> = {
    'calls to three origins': times(150, (index) => ({ origin: `https://${index % 3}.test` })),
    'calls through two queues': times(150, (index) => ({ queue: index % 2 ? 1 : 0 })),
    'a flood of NORMAL calls': times(150, { rank: NORMAL_RANK }),
    'small calls': times(1000, { bytes: 4000 }),
    'compressed responses': times(150, { compression: 8 }),
    "calls of which some come from the browser's cache": times(200, (index) => ({
      isCached: index < 20 || index % 5 === 0,
    })),
    'images whose size is hidden': times(150, IMAGE),
    'images and calls together': times(150, (index) => (index % 2 ? IMAGE : {})),
    'URLs that each have a name in them': times(1000, (index) => ({
      bytes: 4000,
      path: `/users/${`${index}`.replace(/\d/g, (digit) => 'abcdefghij'[+digit])}/profile`,
    })),
  };
  for (const [what, calls] of Object.entries(loads)) {
    it(`paces ${what}`, () => expectWithin(race(TYPICAL, calls), 1.1, 2));
  }

  it('does not take the rush after a lost packet for a faster link', () => {
    const lossy = { mbits: 6, rttMs: 120, lossEveryMs: 700 };
    return expectWithin(race(lossy, fourSeconds(lossy)), 1.2, 2.2);
  });

  it('does not take the wait behind a lost packet for a slower server', () => {
    const lossy = { mbits: 4, rttMs: 150, lossEveryMs: 1200 };
    return expectWithin(race(lossy, fourSeconds(lossy)), 1.15, 1.6);
  });

  it('paces large images, and large uploads', async () => {
    await expectWithin(race(TYPICAL, times(40, { ...IMAGE, bytes: 150_000 })), 1.15, 2.5);
    await expectWithin(race(TYPICAL, times(20, { kind: 'upload', bytes: 250_000 })), 1.15, 4);
  });

  it('keeps the link full as it drains the queue that a screen of large images has left', () => {
    const screen = times(33, { ...IMAGE, rank: VISIBLE_RANK, bytes: 90_000 });
    const firstScreen: Prepare = (link) => (callAll(link, screen), link.clock.run(20_000));
    return expectWithin(race(TYPICAL, screen, firstScreen), 1.05, 2.5);
  });

  it('keeps the link full for mixed sizes and an uneven server', () => {
    const mixed = times(150, (index) => ({
      bytes: Math.round(1000 * 150 ** ((index * Math.SQRT2) % 1)),
      serverMs: 400 * (((index - 1) * Math.sqrt(3)) % 1),
    }));
    return expectWithin(race(TYPICAL, mixed), 1.5, 2.5);
  });

  it('spreads out the starts for a slow server, whose responses would come in one rush', () => {
    const calls = times(200, { serverMs: 2000, path: '/reports/1' });
    return expectWithin(race(TYPICAL, calls, afterALull), 1.3, 2.5);
  });

  it('is not misled by the few responses that a slow server has ready', () => {
    const calls = times(400, (index) => ({ serverMs: index % 30 ? 500 : 0 }));
    return expectWithin(race(TYPICAL, calls), 1.2, 5);
  });

  it('opens again when the server turns slow for good', () => {
    const calls = times(300, (index) => ({ serverMs: index > 50 ? 300 : 0 }));
    return expectWithin(race(TYPICAL, calls), 1.22, 2);
  });

  for (const [from, to] of [
    [10, 2],
    [2, 20],
  ]) {
    it(`follows a link that changes from ${from} to ${to} Mbit/s`, () => {
      const change: Prepare = (link) => link.clock.after(1500, () => (link.settings.mbits = to));
      const leastMs = 1500 + (300 * 30_000 - 1500 * 125 * from) / (125 * to);
      return expectWithin(
        race({ ...TYPICAL, mbits: from }, times(300), change, leastMs),
        1.25,
        2.5,
      );
    });
  }

  it('starts after a lull with what it has learned', async () => {
    for (const [settings, least, most] of [
      [SLOW, 1, 3],
      [CABLE, 20, 60],
    ] as const) {
      const link = new SimulatedLink(settings);
      callAll(link, fourSeconds(settings));
      await link.clock.run(60_000);
      const started = startedAtOnce(callAll(link, times(100)));
      expect(started).toBeGreaterThanOrEqual(least);
      expect(started).toBeLessThanOrEqual(most);
    }
  });

  const misleaders: Record<string, Prepare> = {
    'a far faster network': async (link) => {
      link.settings.mbits = 300;
      callAll(link, times(2000));
      await link.clock.run(60_000);
      link.settings.mbits = TYPICAL.mbits;
      callAll(link, times(150));
      await link.clock.run(60_000);
    },
    "a large body that came from the browser's cache in a round trip": async (link) => {
      link.settings.mbits = 1e4;
      callAll(link, times(1, { bytes: 5e6, path: '/files/1' }));
      await link.clock.run(60_000);
      link.settings.mbits = TYPICAL.mbits;
    },
    'a long poll on the same route': async (link) => {
      await afterALull(link);
      callAll(link, times(1, { serverMs: 30_000 }));
      await link.clock.run(60_000);
    },
  };
  for (const [what, prepare] of Object.entries(misleaders)) {
    it(`gets over ${what}`, () => expectWithin(race(TYPICAL, times(150), prepare), 1.1, 2));
  }

  it('learns nothing of one route from another with the same ids', async () => {
    const photos = times(150, (index) => ({ rank: NORMAL_RANK, path: `/users/${index}/photos` }));
    const unread: Prepare = async (link) => {
      callAll(link, times(3, { rank: NORMAL_RANK, bytes: 200, path: '/users/1/unread' }));
      await link.clock.run(1000);
    };
    await expectWithin(race(TYPICAL, photos, unread), 1.1, 1.5);
  });

  it('paces a flood of NORMAL calls from its start, once the route has been seen', () =>
    expectWithin(race(SLOW, times(24, { rank: NORMAL_RANK }), afterALull), 1.15, 2.2));

  it('never holds back a page of a dozen calls, even large ones on a slow and busy link', async () => {
    const link = new SimulatedLink(SLOW);
    await afterALull(link);
    callAll(link, times(5, LONG_POLL));
    callAll(link, times(50));
    await link.clock.run(2000);
    const page = callAll(link, times(12, { rank: NORMAL_RANK }));
    await link.clock.run(0);
    expect(startedAtOnce(page)).toBe(12);
  });

  it('starts NORMAL calls synchronously beside LOW ones, unless they are known to be large', () => {
    const link = new SimulatedLink(TYPICAL);
    callAll(link, times(50));
    expect(startedAtOnce(callAll(link, times(12, { rank: NORMAL_RANK })))).toBe(12);
  });

  it("lets a queue with a long poll open go on during another's flood", async () => {
    const link = new SimulatedLink(TYPICAL);
    callAll(link, [...times(1, { ...LONG_POLL, queue: 1 }), ...times(1000, { rank: NORMAL_RANK })]);
    await link.clock.run(2000);
    const calls = callAll(link, times(3, { queue: 1, bytes: 2000, path: '/small/1' }));
    await link.clock.run(60_000);
    expect(calls.pop()!.heldMs).toBeLessThan(500);
  });

  it('lets a burst of small NORMAL calls go within two round trips of their size being known', async () => {
    const link = new SimulatedLink(TYPICAL);
    const calls = callAll(link, times(150, { rank: NORMAL_RANK, bytes: 1000 }));
    await link.clock.run(5000);
    expect(calls.pop()!.heldMs).toBeLessThan(3 * TYPICAL.rttMs);
  });

  it('lets NORMAL calls go while their server is silent, whatever else arrives', async () => {
    const link = new SimulatedLink(TYPICAL);
    const calls = callAll(link, times(80, { rank: NORMAL_RANK, bytes: 2000, serverMs: 1000 }));
    for (const atMs of [100, 200, 300]) link.clock.after(atMs, () => link.call(URGENT));
    await link.clock.run(5000);
    expect(calls.pop()!.heldMs).toBeLessThan(650);
  });

  const obstacles: Record<string, Call[]> = {
    'a dead origin': times(100, { origin: 'https://dead.test', serverMs: FOR_EVER_MS }),
    'a flood of NORMAL calls to a dead origin': times(300, {
      ...LONG_POLL,
      origin: 'https://dead.test',
    }),
    'a slow origin': times(100, { origin: 'https://slow.test', serverMs: 3000, bytes: 2000 }),
    'long polls of any priority': times(12, (index) => ({
      rank: index % 3,
      path: '/poll/1',
      serverMs: FOR_EVER_MS,
    })),
  };
  for (const [what, calls] of Object.entries(obstacles)) {
    it(`works around ${what}`, () =>
      expectWithin(
        race(TYPICAL, times(150), (link) => callAll(link, calls)),
        1.25,
        1.6,
      ));
  }

  it('gives images their turn during LOW calls to another origin', async () => {
    const link = new SimulatedLink(TYPICAL);
    callAll(link, times(400));
    await link.clock.run(1000);
    const screen = callAll(link, times(20, IMAGE));
    await link.clock.run(20_000);
    expect(screen.pop()!.ms).toBeLessThan(1500);
  });

  it('is unharmed by images that a fling aborts', () => {
    const fling = async (link: SimulatedLink) => {
      for (let row = 0; row < 75; row++) {
        for (const tile of callAll(link, times(5, IMAGE))) link.clock.after(90, tile.abort);
        await link.clock.run(20);
      }
      await link.clock.run(200);
    };
    return expectWithin(race(TYPICAL, times(150, IMAGE), fling), 1.1, 1.8);
  });

  it("does not keep responses from the browser's cache at the pace of slow ones", async () => {
    const link = new SimulatedLink(SLOW);
    await afterALull(link);
    const calls = callAll(link, times(200, { isCached: true }));
    await link.clock.run(60_000);
    expect(calls.pop()!.ms).toBeLessThan(700);
  });
});
