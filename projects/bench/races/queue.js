import { atMost, compared, fasterBy } from './targets.js';

const contenders = ['http-client', 'tanstack', 'cashew', 'p-queue', 'volley'];

/** The even load has tighter targets on the typical link. */
const isHeadline = ({ race, link }) => race === urgent && link.name === 'typical';

const wholeLoad = (limit) => ({
  key: 'loadMs',
  label: 'whole load',
  unit: 'ms',
  targets: (median) => [atMost(limit, median('volley'), median('http-client'), 'HttpClient')],
});

const urgentCall = {
  key: 'urgentMs',
  label: 'urgent call',
  unit: 'ms',
  targets(median, heat) {
    const ours = median('volley');
    // The least of the heat: a disturbed idle call would make the target easier.
    const idle = Math.min(
      ...Object.values(heat.samples)
        .flat()
        .map(({ idleMs }) => idleMs),
    );
    const what = `idle (${Math.round(idle)} ms)`;
    if (heat.race === normal) return [compared(ours, idle, what)];
    if (!isHeadline(heat)) return [atMost(2, ours, idle, what)];
    const sooner = fasterBy(10, ours, median('http-client'), 'HttpClient');
    return [atMost(1.6, ours, idle, what), ...(heat.protocol === 'h2' ? [sooner] : [])];
  },
};

function load(link, priority, count, call, urgentAtMs) {
  const calls = Array.from({ length: count }, (_, index) => call(index + 1));
  // A link that drops does so when it could have carried a third of the load.
  const bits = 8 * calls.reduce((sum, { bytes }) => sum + bytes, 0);
  const atMs = link.rttMs + (1000 * bits) / 3 / link.bitsPerSecond;
  const drop = link.dropsTo && { bitsPerSecond: link.dropsTo, atMs };
  return { kind: 'load', link: { ...link, drop }, priority, calls, urgentAtMs };
}

const evenCall = () => ({ bytes: 30_000, serverMs: 0 });

/** Multiples of an irrational number spread evenly over 0 to 1, and are the same in every run. */
const mixedCall = (index) => ({
  bytes: Math.round(1000 * 150 ** ((index * Math.SQRT2) % 1)),
  serverMs: Math.round(400 * ((index * Math.sqrt(3)) % 1) ** 3),
});

export const urgent = {
  name: 'urgent',
  title: 'A HIGH call of 30 kB during a load of LOW calls of 30 kB',
  contenders,
  metrics: [urgentCall, wholeLoad(1.15)],
  trial: (link) => load(link, 'low', link.calls, evenCall, link.urgentAtMs),
};

export const mixed = {
  ...urgent,
  name: 'mixed',
  title: 'A HIGH call during LOW calls of 1 to 150 kB that take the server 0 to 400 ms',
  trial: (link) => load(link, 'low', link.calls, mixedCall, link.urgentAtMs),
};

export const normal = {
  ...urgent,
  name: 'normal',
  title: 'A HIGH call of 30 kB during a load of NORMAL calls of 30 kB',
  trial: (link) => load(link, 'normal', link.calls, evenCall, link.urgentAtMs),
};

export const burst = {
  name: 'burst',
  title: 'A burst of NORMAL calls of 1 kB',
  contenders,
  metrics: [wholeLoad(1.1)],
  trial: (link) =>
    load(link, 'normal', Math.min(link.calls, 150), () => ({ bytes: 1000, serverMs: 0 })),
};
