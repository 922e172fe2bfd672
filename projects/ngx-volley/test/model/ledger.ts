import { HttpEvent } from '@angular/common/http';
import { QueueEvent, VolleyResponse } from 'ngx-volley';
import { Subscriber, Subscription } from 'rxjs';
import { Ask, Outcome, Scenario, Which } from './commands';

export const SILENCE_MS = 2000;
export const RETRIES = 2;

const RANKS = ['low', 'normal', 'high', 'immediate'];
export const IMMEDIATE = RANKS.indexOf('immediate');

/** The model's own idea of when two URLs are one. */
export const canonical = (url: string) => new URL(url, location.href).href;

/** Selectors and the order of writes take the two orders of a query for one URL. */
export function sorted(url: string) {
  const parsed = new URL(url, location.href);
  parsed.searchParams.sort();
  return parsed.href;
}

export function keyOf({ url, method, variant }: Ask, partition: string | null) {
  return JSON.stringify([canonical(url), method, variant, partition]);
}

/** One subscription, and all that has happened to it. Steps order things within an instant. */
export class Caller {
  readonly url: string;
  readonly rank: number;
  readonly isWrite: boolean;
  /** It is HttpClient's, and has asked for nothing that would change its meaning. */
  readonly isPlain: boolean;
  readonly time = Date.now();
  readonly values: VolleyResponse<unknown>[] = [];
  /** Its own until it joins another's. */
  flight: Flight = { leader: this, members: [this], sends: [], resumesAt: 0 };
  signal?: AbortSignal;
  subscription?: Subscription;
  /** The cache has let it through. */
  needsNetwork: boolean;
  joinedAt: number;
  /** When it reached the queue, which is after its 'queued' event. */
  enteredAt = Infinity;
  hit?: { step: number; time: number };
  /** A plain write waits for nothing: not for a stopped queue, nor for one that is starting others. */
  mayOvertake = false;
  hasEnded = false;
  hasLeft = false;
  cancelAll?: 'under way' | 'returned';
  finished?: Extract<QueueEvent, { type: 'finished' }>;

  constructor(
    readonly id: number,
    readonly ask: Ask,
    public partition: string | null,
    readonly step: number,
  ) {
    const { priority = 'normal', cache = '', ttl, softTtl, staleIfError } = ask.options;
    this.joinedAt = step;
    this.url = canonical(ask.url);
    this.isWrite = ask.method === 'POST' || ask.method === 'PUT';
    const asksForCache =
      (ttl ?? softTtl ?? staleIfError) !== undefined || /^(force|only)/.test(cache);
    this.isPlain = ask.entryPoint === 'bare' || (!!ask.entryPoint && !ask.method && !asksForCache);
    this.rank = this.isPlain && this.isWrite ? IMMEDIATE : RANKS.indexOf(priority);
    this.needsNetwork = this.isWrite || /^(no-store|reload|no-cache)$/.test(cache);
  }

  get key() {
    return keyOf(this.ask, this.partition);
  }

  /** Whether the app has done something that must end its part in a network call. */
  get isDropped() {
    const outlives = this.ask.options.runToCompletion || this.values[0]?.intermediate;
    return !!this.cancelAll || !!this.signal?.aborted || (this.hasLeft && !outlives);
  }

  get isActive() {
    return !this.finished && !this.isDropped;
  }

  toString() {
    return `caller ${this.id} (${this.ask.method ?? 'GET'} ${this.ask.url})`;
  }
}

/** A network call with its attempts. */
export interface Flight {
  readonly leader: Caller;
  readonly members: Caller[];
  readonly sends: Send[];
  /** When it is in line again after a failure; a word for a wait that no clock ends. */
  resumesAt: number | 'response' | 'online' | 'refresh';
  /** Whether its latest attempt may have left the queue as IMMEDIATE. */
  mayBeImmediate?: boolean;
}

/** A request that reached the backend. */
export interface Send {
  readonly flight: Flight;
  readonly url: string;
  readonly step: number;
  readonly partition: string | null;
  readonly takesSlot: boolean;
  readonly wasOffline: boolean;
  readonly out: Subscriber<HttpEvent<unknown>>;
  /** What a write has changed by being sent, unless it is refused. */
  changes?: Change[];
  lastProgressAt: number;
  endedAt?: number;
  outcome?: Outcome;
}

/** A body, which names its version: a response's, or one given to `cache.put`. */
export interface Version {
  readonly key: string;
  readonly url: string;
  /** The server's state as of this step, and for this user. */
  readonly step: number;
  readonly partition: string | null;
  readonly time: number;
  readonly cacheControl: string;
  readonly flight?: Flight;
  /** The step from which it has had each tag. */
  readonly tags: Map<string, number>;
}

/** Something that invalidates responses. If it names nothing, it takes them all. */
export interface Change {
  readonly step: number;
  readonly removes: boolean;
  readonly which?: Which;
  readonly key?: string;
  /** It may be a login, and so takes what was read from this origin for an unknown user. */
  readonly loginAt?: string;
  /** It is a write's own URL, or the write has not ended. A plain read is left to the browser then. */
  readonly isImplied?: boolean;
  /** Set for the start of a write that the server then refused. It counts only until this step. */
  endsAt?: number;
}

/** All that the model knows of a run. The rules read it, and note here what they find broken. */
export class Ledger {
  readonly callers: Caller[] = [];
  readonly sends: Send[] = [];
  readonly versions: Version[] = [];
  readonly changes: Change[] = [];
  readonly faults: string[] = [];
  /** By origin: the end of the pause that its server has asked for. */
  readonly pauses = new Map<string, number>();
  isRefreshing = false;
  partition: string | null;
  lastPartitionChange = 0;
  refreshEndedAt = 0;
  refreshTimedOutAt = 0;
  refreshedFor: string | null = null;

  /** Whether the last refresh has replaced a send's token. One begun with no user is anybody's. */
  wasRefreshed({ step, partition }: Pick<Send, 'step' | 'partition'>) {
    return step < this.refreshEndedAt && [null, partition].includes(this.refreshedFor);
  }

  isStopped = false;
  private lastStep = 0;

  constructor(
    readonly scenario: Scenario,
    /** Counts the situations that came up, so that a spec can tell that its runs reach them. */
    private readonly tally: Record<string, number>,
  ) {
    this.partition = scenario.partition === null ? null : 'ann';
  }

  get openSends() {
    return this.sends.filter(({ endedAt }) => endedAt === undefined);
  }

  step() {
    return ++this.lastStep;
  }

  change(change: Omit<Change, 'step'>) {
    this.changes.push({ ...change, step: this.step() });
    return this.changes.at(-1)!;
  }

  saw(situation: string) {
    this.tally[situation] = (this.tally[situation] ?? 0) + 1;
  }

  /** Does not throw: it is called from inside the queue, which would catch that. */
  require(holds: unknown, subject: Caller | string, fault: string) {
    if (!holds) this.faults.push(`${subject} ${fault}`);
  }
}
