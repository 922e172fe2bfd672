import { Trace } from './trace';

/** The main thing to know of how a request ended. */
export interface Verdict {
  readonly tone: 'good' | 'quiet' | 'warn' | 'bad';
  /** For its row. */
  readonly brief: string;
  /** For its details. */
  readonly why?: readonly [heading: string, text: string];
}

const CANCELLED =
  'Nobody wanted it any more: its subscriber left, its image went off screen, or the app cancelled it.';

const MARKS = {
  prefetch: "It is no call of the app's. The route's last navigation made a read like it.",
  prefetched: 'It took the response of a prefetch, and sent no request of its own.',
  restored: "After Back or Forward it got the screen's last response, and sent no request.",
};

/** The header's word for each outcome. */
const COUNTED_AS = {
  success: 'done',
  error: 'failed',
  cancelled: 'cancelled',
};

export function statusOf({ outcome, status, failure }: Trace): string {
  if (outcome === 'pending') return '···';
  if (outcome === 'success' && failure) return 'stale';
  if (outcome === 'cancelled') return '–';
  return `${status || COUNTED_AS[outcome]}`;
}

export function verdictOf({ outcome, failure, notStored, cache, mark }: Trace): Verdict {
  if (outcome === 'cancelled') {
    return { tone: 'quiet', brief: 'cancelled', why: ['Why it was cancelled.', CANCELLED] };
  }
  if (failure && outcome === 'success') {
    const text = `Its refresh failed, so the app got the cache's older response. ${failure[1]}`;
    return { tone: 'warn', brief: 'refresh failed', why: ['Why it is stale.', text] };
  }
  if (failure) return { tone: 'bad', brief: failure[0], why: ['Why it failed.', failure[1]] };
  if (mark) return { tone: 'good', brief: mark, why: ['Instant navigation.', MARKS[mark]] };
  if (notStored) {
    const [brief, text] = notStored;
    return { tone: 'quiet', brief: `× ${brief}`, why: ['Why it was not cached.', text] };
  }
  return { tone: 'good', brief: cache };
}

/** What the filter finds a request by: its row's words, and the header's words that count it. */
export function textsOf(trace: Trace): unknown[] {
  const { method, url, priority, source, cache, mark, outcome, attempts, phases } = trace;
  const isQueued = phases.at(-1)!.kind === 'waiting';
  const pendingAs = isQueued ? 'queued waiting' : 'in flight';
  return [
    ...[statusOf(trace), method, url, priority, source, cache, mark, verdictOf(trace).brief],
    outcome,
    outcome === 'pending' ? pendingAs : COUNTED_AS[outcome],
    attempts > 1 ? 'retries retried' : '',
    // The legend's words. Every request begins by waiting, so that one would find them all.
    ...phases.map(({ kind }) => (kind === 'waiting' ? '' : kind)),
  ];
}
