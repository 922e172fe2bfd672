import { tallyWrites } from './writes.js';

/** The queue's bounded tables, which have an object for each key, are full after so many rounds. */
const FILLING_ROUNDS = 4;
/** From then on its caches are only fuller or emptier. A leak of one object in 18 requests exceeds this. */
const MAX_HEAP_GROWTH = { objects: 650, dataBytes: 150_000 };
/** A short run ends while the tables fill, which adds about 800 objects. */
const MAX_EARLY_GROWTH = { objects: 1800, dataBytes: 250_000 };
/** A run in which one of these never happened has not tested what it is meant to. */
const MUST_HAPPEN = ['succeeded', 'hits from memory', 'joined', 'retry'];
/** About one request in 1,000 is served from disk, so a short run may have none by chance. */
const ENOUGH_FOR_DISK_HITS = 10_000;

/** Lists the violations in one backend's result. */
export function violationsOf({ counts, violations, heaps, dom, writes }) {
  const queued = tallyWrites(writes, 'queue');
  return [
    ...Object.entries(violations).map(([text, times]) => `${text} (${times}×)`),
    ...MUST_HAPPEN.map((name) => !counts[name] && `the run had no '${name}'`),
    counts.requests >= ENOUGH_FOR_DISK_HITS && !counts['hits from disk'] && 'no hit from disk',
    counts.cancelled < 0.24 * counts.requests && 'less than a quarter was cancelled',
    queued.repeatedByPage && `the queue sent ${queued.repeatedByPage} writes twice`,
    queued.repeatedWithNoReset && `${queued.repeatedWithNoReset} writes came twice with no reset`,
    ...(heaps.length > FILLING_ROUNDS
      ? excessGrowth(heaps.slice(FILLING_ROUNDS - 1), MAX_HEAP_GROWTH)
      : excessGrowth(heaps, MAX_EARLY_GROWTH)),
    ...excessGrowth(dom, { nodes: 0, listeners: 0 }),
  ].filter(Boolean);
}

function excessGrowth(samples, limits) {
  if (!samples.length) return [];
  return Object.entries(limits).map(([name, limit]) => {
    const growth = samples.at(-1)[name] - samples[0][name];
    return growth > limit && `${name} grew by ${growth}, over the limit of ${limit}`;
  });
}

function figuresOf(result) {
  const { counts, heaps, dom, writes, arrivals, faults } = result;
  const [queue, keyed, plain] = ['queue', 'keyed', 'plain'].map((by) => tallyWrites(writes, by));
  const rows = (names) => Object.fromEntries(names.map((name) => [name, counts[name] ?? 0]));
  const series = (samples, name, unit = 1) =>
    samples.map((sample) => Math.round(sample[name] / unit)).join(' ');
  return {
    ...rows(['requests', 'succeeded', 'cancelled']),
    ...rows(['timeout', 'network', 'no-connection', 'server', 'client'].map((k) => `failed: ${k}`)),
    ...rows(['hits from memory', 'hits from disk']),
    'joined a call': counts.joined,
    retries: counts.retry,
    'reached the server': arrivals,
    'failed by the server': Object.values(faults).reduce((sum, count) => sum + count),
    'POSTs through the queue': queue.arrived,
    '… sent twice by the queue': queue.repeatedByPage,
    '… reset, and resent by the browser': `${queue.reset}, ${queue.repeatedByBrowser}`,
    'POSTs by plain HttpClient': plain.arrived,
    '… reset, and resent by the browser too': `${plain.reset}, ${plain.repeatedByBrowser}`,
    'PUTs with a key, and those retried': `${keyed.arrived}, ${keyed.repeatedByPage}`,
    ...(heaps.length && {
      'live objects, by round': series(heaps, 'objects'),
      'their data in kB, by round': series(heaps, 'dataBytes', 1000),
      'compiled code in kB, by round': series(heaps, 'codeBytes', 1000),
      'DOM nodes, before and after': series(dom, 'nodes'),
      'listeners, before and after': series(dom, 'listeners'),
    }),
    violations: violationsOf(result).length,
  };
}

/** The figures as a Markdown table, with a column for each backend. */
export function table(results) {
  const columns = results.map(figuresOf);
  const names = Object.keys(columns[0]);
  return [
    ['', ...results.map(({ backend }) => backend)],
    ['---', ...results.map(() => '--:')],
    ...names.map((name) => [name, ...columns.map((column) => column[name])]),
  ]
    .map((cells) => `| ${cells.join(' | ')} |`)
    .join('\n');
}
