import { tallyWrites } from './writes.js';

/** The compiler's output is on the heap too, and grows as more code gets hot. */
const HEAP_SLACK_BYTES = 400_000;
/** The image cache holds a varying few elements. */
const DOM_SLACK = 100;
/** A run in which one of these never happened has not tested what it is meant to. */
const MUST_HAPPEN = ['answered', 'hits from memory', 'hits from disk', 'joined', 'retry'];

/** All that is wrong with one backend's result. */
export function violationsOf({ counts, violations, memory, writes }) {
  const queued = tallyWrites(writes, 'queue');
  const growth = (name) => memory.at(-1)[name] - memory[0][name];
  return [
    ...Object.entries(violations).map(([text, times]) => `${text} (${times}×)`),
    ...MUST_HAPPEN.map((name) => !counts[name] && `the run had no '${name}'`),
    counts.cancelled < 0.24 * counts.requests && 'less than a quarter was cancelled',
    queued.repeatedByPage && `the queue sent ${queued.repeatedByPage} writes twice`,
    queued.repeatedWithNoReset && `${queued.repeatedWithNoReset} writes came twice with no reset`,
    growth('heapBytes') > HEAP_SLACK_BYTES && `the heap grew by ${growth('heapBytes')} bytes`,
    ...['nodes', 'listeners'].map(
      (name) => growth(name) > DOM_SLACK && `${growth(name)} more DOM ${name} are alive`,
    ),
  ].filter(Boolean);
}

function figuresOf(result) {
  const { counts, memory, writes, arrivals, faults } = result;
  const [queue, keyed, plain] = ['queue', 'keyed', 'plain'].map((by) => tallyWrites(writes, by));
  const rows = (names) => Object.fromEntries(names.map((name) => [name, counts[name] ?? 0]));
  const series = (read) => memory.map(read).join(' ');
  return {
    ...rows(['requests', 'answered', 'cancelled']),
    ...rows(['timeout', 'network', 'no-connection', 'server', 'client'].map((k) => `failed: ${k}`)),
    ...rows(['hits from memory', 'hits from disk']),
    'joined a call': counts.joined,
    retries: counts.retry,
    'reached the server': arrivals,
    'met a fault there': Object.values(faults).reduce((sum, count) => sum + count),
    'POSTs through the queue': queue.arrived,
    '… sent twice by the queue': queue.repeatedByPage,
    '… reset, and resent by Chromium': `${queue.reset}, ${queue.repeatedByBrowser}`,
    'POSTs by plain HttpClient': plain.arrived,
    '… reset, and resent by Chromium too': `${plain.reset}, ${plain.repeatedByBrowser}`,
    'PUTs with a key, and those retried': `${keyed.arrived}, ${keyed.repeatedByPage}`,
    'heap after each round, MB': series(({ heapBytes }) => (heapBytes / 1e6).toFixed(2)),
    'DOM nodes, first and last': `${memory[0].nodes}, ${memory.at(-1).nodes}`,
    'listeners, first and last': `${memory[0].listeners}, ${memory.at(-1).listeners}`,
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
