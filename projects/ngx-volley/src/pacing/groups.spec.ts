import { Call, SimulatedLink } from '../../test/simulated-link';
import { NEAR_RANK, NORMAL_RANK, VISIBLE_RANK } from '../core/rank';

const TYPICAL = { mbits: 10, rttMs: 80 };
const SLOW = { mbits: 1.6, rttMs: 150 };
const IMAGE = { rank: VISIBLE_RANK, kind: 'element', path: '/images/1' } as const;

const callMany = (link: SimulatedLink, length: number, call: Partial<Call> = {}) =>
  Array.from({ length }, () => link.call({ rank: NORMAL_RANK, bytes: 30_000, ...call }));
const startedAtOnce = (calls: { heldMs: number }[]) => calls.filter((call) => !call.heldMs).length;
const slowest = (calls: { ms: number }[]) => Math.max(...calls.map(({ ms }) => ms));

describe('pages and floods, on a first-in-first-out link', () => {
  for (const [where, click] of Object.entries({
    'other routes': { bytes: 2000, path: '/cart' },
    "the flood's route": { bytes: 2000 },
  })) {
    it(`lets a click of five calls to ${where} pass a flood`, async () => {
      const link = new SimulatedLink(TYPICAL);
      const flood = callMany(link, 150);
      await link.clock.run(1400);
      const calls = callMany(link, 5, click);
      await link.clock.run(10_000);
      expect(slowest(calls)).toBeLessThan(2 * TYPICAL.rttMs);
      expect(slowest(flood)).toBeLessThan(4000);
    });
  }

  it('starts a page of 40 calls at once amid a flood', async () => {
    const link = new SimulatedLink(TYPICAL);
    callMany(link, 150);
    await link.clock.run(1400);
    const page = callMany(link, 40, { path: '/rows/1' });
    await link.clock.run(0);
    expect(startedAtOnce(page)).toBe(40);
  });

  it('paces 40 calls once they are known to take the link over a second', async () => {
    const link = new SimulatedLink(SLOW);
    const first = callMany(link, 40);
    await link.clock.run(60_000);
    const second = callMany(link, 40);
    await link.clock.run(60_000);
    expect(startedAtOnce(first)).toBe(40);
    expect(startedAtOnce(second)).toBeLessThan(4);
    expect(slowest(second)).toBeLessThan(1.15 * slowest(first));
  });

  it('starts any number of unknown images on screen at once, but not those off screen', async () => {
    const link = new SimulatedLink(TYPICAL);
    const screen = callMany(link, 100, { ...IMAGE, bytes: 5000 });
    const near = callMany(link, 20, { ...IMAGE, bytes: 5000, rank: NEAR_RANK });
    await link.clock.run(10_000);
    expect([screen, near].map(startedAtOnce)).toEqual([100, 0]);
    expect(slowest(near)).toBeLessThan(1000);
  });

  it('starts a screen of images at once amid a flood', async () => {
    const link = new SimulatedLink(TYPICAL);
    callMany(link, 300);
    await link.clock.run(1000);
    const screen = callMany(link, 20, IMAGE);
    await link.clock.run(0);
    expect(startedAtOnce(screen)).toBe(20);
  });

  for (const [bytes, isPaced] of [
    [20_000, false],
    [150_000, true],
  ] as const) {
    it(`${isPaced ? 'paces' : 'starts'} a second screen of ${bytes}-byte images`, async () => {
      const link = new SimulatedLink(TYPICAL);
      callMany(link, 20, { ...IMAGE, bytes });
      await link.clock.run(10_000);
      const second = callMany(link, 20, { ...IMAGE, bytes });
      await link.clock.run(0);
      expect(startedAtOnce(second) < 20).toBe(isPaced);
    });
  }

  it('leaves even a heavy screen of images to the browser on HTTP/1.1', async () => {
    const link = new SimulatedLink(TYPICAL);
    const image = { ...IMAGE, bytes: 150_000, origin: 'http://link.test' };
    callMany(link, 20, image);
    await link.clock.run(10_000);
    const second = callMany(link, 20, image);
    await link.clock.run(0);
    expect(startedAtOnce(second)).toBe(20);
  });
});
