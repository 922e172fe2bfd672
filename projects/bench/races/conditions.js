/**
 * The simulated links. `calls` is the size of a load on each: enough to keep it busy for a second
 * or more, and few enough to end within ten. The urgent call comes while the load is under way.
 */
export const LINKS = {
  typical: link('typical', '10 Mbit/s, 80 ms', 10e6, 80, { calls: 150, urgentAtMs: 700 }),
  slow: link('slow', '1.5 Mbit/s, 300 ms', 1.5e6, 300, { calls: 50, urgentAtMs: 2500 }),
  fast: link('fast', '100 Mbit/s, 10 ms', 100e6, 10, { calls: 300, urgentAtMs: 250 }),
  dropping: link('dropping', '10 → 2 Mbit/s, 80 ms', 10e6, 80, {
    calls: 90,
    urgentAtMs: 2500,
    dropsTo: 2e6,
  }),
};

export const PROTOCOLS = { h1: 'HTTP/1.1', h2: 'HTTP/2' };

export const ORIGINS = { same: 'same origin', cross: 'cross-origin' };

function link(name, label, bitsPerSecond, rttMs, load) {
  return { name, label, bitsPerSecond, rttMs, ...load };
}
