import { Verdict, statusOf, verdictOf } from './labels';
import { Phase, Trace } from './trace';
import { formatMs } from './units';

/** A request that starts this long after the last one begins a new burst. */
const QUIET_MS = 1500;

/** A trace as it stood at one moment, with its bars in percent of its burst. */
export interface Row extends Omit<Trace, 'add'> {
  readonly statusText: string;
  readonly verdict: Verdict;
  readonly duration: string;
  readonly bars: readonly { kind: Phase['kind']; left: number; width: number }[];
  /** The bars in words. */
  readonly summary: string;
  /** The heading of the burst that this row begins. */
  burst?: { readonly title: string; readonly duration: string };
}

/**
 * Requests made close together form a burst with its own time axis, so that idle minutes take no
 * room. The latest burst comes first, and within each the earliest request.
 */
export function toRows(traces: readonly Trace[], now: number): Row[] {
  const groups: Trace[][] = [];
  traces.forEach((trace, index) => {
    if (!index || trace.start - traces[index - 1].start > QUIET_MS) groups.unshift([]);
    groups[0].push(trace);
  });
  return groups.flatMap((group) => {
    const from = Math.min(...group.map(({ start }) => start));
    const spanMs = Math.max(...group.map(({ end = now }) => end)) - from;
    const count = `${group.length} request${group.length > 1 ? 's' : ''}`;
    const rows = group.map((trace) => toRow(trace, now, from, spanMs || 1));
    const title = `${new Date(from).toTimeString().slice(0, 8)} · ${count}`;
    rows[0].burst = { title, duration: formatMs(spanMs) };
    return rows;
  });
}

/** The slowest requests, the slowest first. Their bars all begin at the left, on one scale. */
export function toSlowestRows(traces: readonly Trace[], now: number, count: number): Row[] {
  const msOf = ({ start, end = now }: Trace): number => end - start;
  const slowest = [...traces].sort((a, b) => msOf(b) - msOf(a)).slice(0, count);
  return slowest.map((trace) => toRow(trace, now, trace.start, msOf(slowest[0]) || 1));
}

function toRow(trace: Trace, now: number, from: number, spanMs: number): Row {
  const { phases, end = now } = trace;
  const totals = new Map<Phase['kind'], number>();
  const bars = phases.flatMap(({ kind, start }, index) => {
    const ms = Math.min(phases[index + 1]?.start ?? end, end) - start;
    // A hit takes no time, but should still leave a mark.
    if (ms <= 0 && kind !== 'cache') return [];
    totals.set(kind, (totals.get(kind) ?? 0) + ms);
    return { kind, left: ((start - from) / spanMs) * 100, width: (ms / spanMs) * 100 };
  });
  return {
    ...trace,
    steps: [...trace.steps],
    statusText: statusOf(trace),
    verdict: verdictOf(trace),
    duration: formatMs(end - trace.start),
    bars,
    summary: [...totals].map(([kind, ms]) => `${kind} ${formatMs(ms)}`).join(', '),
  };
}
