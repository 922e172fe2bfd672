import { Priority, QueueEvent, ɵmarkerOf, ɵredactUrl } from 'ngx-volley';
import { explainFailure } from './failures';
import { Explanation, explain } from './reasons';

/** Any other param may be a token, so its value stays hidden. `<id>` is a route's placeholder. */
const HARMLESS_PARAM =
  /^(page|per_?page|limit|offset|size|sort|order|q|query|search|lang|w|h|width|height)=[^=]{0,24}$|^[^=]+=<\w{1,24}>$/i;

/** A request that is retried without end keeps only its first steps and its latest. */
const MAX_STEPS = 40;

export function shownUrl(url: string): string {
  const { origin } = location;
  return ɵredactUrl(url.startsWith(`${origin}/`) ? url.slice(origin.length) : url, HARMLESS_PARAM);
}

/** What a request does from `start` until the next phase begins. */
export interface Phase {
  readonly kind: 'waiting' | 'network' | 'pause' | 'shared' | 'cache';
  readonly start: number;
}

/** One request's story, as text and times. It keeps no event, since errors and tags hold bodies. */
export class Trace {
  readonly id: number;
  readonly method: string;
  readonly url: string;
  readonly start: number;
  readonly steps: { readonly atMs: number; readonly text: string }[] = [];
  readonly phases: Phase[];
  /** The rules that gave it options, each with the names of those. */
  rules: readonly string[] = [];
  priority: Priority;
  end?: number;
  outcome: 'pending' | 'success' | 'error' | 'cancelled' = 'pending';
  status?: number;
  source = '';
  attempts = 0;
  /** What the cache did, in a word. */
  cache = '';
  /** Its part in an instant navigation. */
  mark?: 'prefetch' | 'prefetched' | 'restored';
  notStored?: Explanation;
  /** Why it failed. Beside `'success'`, a stale response has covered that. */
  failure?: Explanation;

  constructor({ id, method, url, priority, time }: QueueEvent) {
    this.id = id;
    this.method = method;
    this.url = shownUrl(url);
    this.priority = priority;
    this.start = time;
    this.phases = [{ kind: 'waiting', start: time }];
  }

  add(event: QueueEvent): void {
    const { time } = event;
    this.priority = event.priority;
    append(this.steps, { atMs: time - this.start, text: ɵmarkerOf(event) });
    switch (event.type) {
      case 'rule':
        this.rules = [...this.rules, ɵmarkerOf(event)];
        return;
      case 'cache-hit':
        this.source = event.source;
        this.cache = event.stale ? 'stale hit' : 'hit';
        return this.enter('cache', time);
      case 'joined':
        this.source ||= 'shared';
        return this.enter('shared', time);
      case 'prefetch':
        this.mark = event.type;
        return;
      case 'prefetched':
        this.mark = event.type;
        this.source ||= 'shared';
        return this.enter('shared', time);
      case 'restored':
        this.mark = event.type;
        this.source = 'memory';
        return this.enter('cache', time);
      case 'turned-away':
        this.mark = undefined;
        if (this.source === 'shared') this.source = '';
        return this.enter('waiting', time);
      case 'attempt':
        this.source ||= 'network';
        this.attempts = event.attempt + 1;
        return this.enter('network', time);
      case 'retry':
        this.enter('pause', time);
        // No event marks the end of a pause: what follows it is the wait for a slot.
        if (event.delayMs !== undefined) this.enter('waiting', time + event.delayMs);
        return;
      case 'stored':
        this.cache ||= 'stored';
        return;
      case 'not-stored':
        this.notStored = explain(event.reason);
        return;
      case 'finished':
        this.end = time;
        this.outcome = event.outcome;
        this.status = event.status;
        this.attempts = event.attempts;
        if (event.outcome === 'error' || (event.outcome === 'success' && event.error)) {
          this.failure = explainFailure(event.error);
        }
    }
  }

  private enter(kind: Phase['kind'], start: number): void {
    append(this.phases, { kind, start });
  }
}

function append<T>(list: T[], item: T): void {
  if (list.push(item) > MAX_STEPS) list.splice(MAX_STEPS / 2, 1);
}
