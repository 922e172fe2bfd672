import { atMost } from './targets.js';

/** A load has as many responses of this size as the link carries in this time. */
export const RESPONSE_BYTES = 30_000;
const LOAD_MS = 3600;
export const URGENT_AT_MS = [700, 1400, 2100];

export const urgentCall = (targets) => ({
  key: 'urgentMs',
  label: 'urgent call',
  unit: 'ms',
  targets,
});

export const wholeLoad = (
  limitOn,
  peer = 'http-client',
  peerName = 'HttpClient',
  ours = 'volley',
) => ({
  key: 'loadMs',
  label: 'whole load',
  unit: 'ms',
  targets: (median, { link }) => [atMost(limitOn(link), median(ours), median(peer), peerName)],
});

export const againstHttpClient = (limit, median) =>
  atMost(limit, median('volley'), median('http-client'), 'HttpClient');

export function againstIdle(limit, median, heat, ours = 'volley') {
  // The least of the heat: a disturbed idle call would make the target easier.
  const idleMs = Math.min(...heat.contenders.map((name) => median(name, 'idleMs') || Infinity));
  return atMost(limit, median(ours), idleMs, `idle (${Math.round(idleMs)} ms)`);
}

export function load(priority, count, call, rest) {
  const calls = Array.from({ length: count }, (_, index) => call(index + 1));
  return { kind: 'load', priority, calls, urgentAtMs: URGENT_AT_MS, ...rest };
}

export function evenLoad(link, priority, rest) {
  const count = Math.round((link.downMbits * 125 * LOAD_MS) / RESPONSE_BYTES);
  return load(priority, count, () => ({ bytes: RESPONSE_BYTES }), rest);
}

/** A name with no digits, which would make it an id. */
export function routeName(index) {
  return `widget-${[...`${index}`].map((digit) => 'ghijklmnop'[digit]).join('')}`;
}
