// An entry of the outbox, and its states. The transitions are pure, and the store applies them.

import { VolleyErrorInit } from '../api/errors';
import { AttemptOutcome } from '../core/attempt-outcome';
import { Job } from '../core/job';
import { Write } from '../core/write';
import { backoffMs } from '../primitives/backoff';
import { shortHash } from '../primitives/short-hash';
import { StoredWrite } from './stored-write';

export type ItemId = string | number;

type Delivery = AttemptOutcome['delivery'];

export interface Pause {
  readonly ms: number;
  readonly reason: 'outage' | 'retry-after' | 'login';
}

export interface StoredResponse {
  readonly status: number;
  readonly statusText: string;
  readonly headers?: Record<string, string>;
  readonly body: unknown;
}

/** `error` is why the last attempt failed. */
export type State =
  | { readonly type: 'waiting'; readonly error?: VolleyErrorInit; readonly pause?: Pause }
  /** A tab is sending it, or was when it died. */
  | { readonly type: 'sending'; readonly error?: VolleyErrorInit }
  /** `delivery` is that of the attempt which has failed it. */
  | { readonly type: 'failed'; readonly error: VolleyErrorInit; readonly delivery?: Delivery }
  /** The request and the response are erased at `keepUntil`. */
  | {
      readonly type: 'taken';
      readonly response?: StoredResponse;
      readonly serverId?: ItemId;
      readonly keepUntil?: number;
    }
  /** `into` is the `uid` of the write that has replaced it, and whose outcome its subscriber gets. */
  | { readonly type: 'dropped'; readonly reason: string; readonly into?: string };

/** The part of an entry that changes as it is sent. */
export interface Progress {
  readonly state: State;
  /** Counts the changes of its `StoredWrite`. */
  readonly edition: number;
  /** Since it was made, or since the app asked for another try. */
  readonly attempts?: number;
  /** How many attempts in a row have failed in a way that cannot go on for ever. */
  readonly strikes?: number;
  readonly mayHaveArrived?: boolean;
  /** The server has taken a later write that this one would undo. */
  readonly isOvertaken?: boolean;
  /** The lock of a later write that is on its way. */
  readonly heldBy?: string;
  readonly expiresAt?: number;
  /** What interceptors have made of its URL, without the query, which may hold a token. */
  readonly realUrl?: string;
}

/** A durable write, as one tab knows it. */
export class Entry {
  /** Its key in the database. It is 0 while it is being saved, and negative if that has failed. */
  id = 0;
  /** The key of its progress in the database. */
  revision = 0;
  /** The creates of the items that it names, and the entries that name its own item. */
  needs: readonly Entry[] = [];
  readonly dependents = new Set<Entry>();
  /** Its record in the ledger. */
  readonly record: Write;

  constructor(
    public write: StoredWrite,
    public progress: Progress,
    sequence: number,
    /** Only the page that made it has this. */
    public job?: Job,
  ) {
    const { partition = null, method } = write;
    // Every durable write is safe to repeat, so `idempotent` tells nothing of a POST.
    this.record = new Write(sequence, partition, method, method === 'POST', true);
  }

  get state(): State {
    return this.progress.state;
  }

  get hasEnded(): boolean {
    return hasEnded(this.state);
  }

  get error(): VolleyErrorInit | undefined {
    return 'error' in this.state ? this.state.error : undefined;
  }
}

export function hasEnded({ type }: State): boolean {
  return type === 'taken' || type === 'dropped';
}

/** An attempt that the server has not taken. */
export interface Failure extends AttemptOutcome {
  readonly error: VolleyErrorInit;
  /** It has got a 401, which passes when the user logs in again. */
  readonly mayLogIn: boolean;
  /** The pause that the server has asked for, or 0. */
  readonly retryAfterMs: number;
  /** Set for a failure that may be transient or for good: after this many in a row, it is for good. */
  readonly maxStrikes?: number;
}

export const OVERTAKEN: State = {
  type: 'failed',
  error: {
    kind: 'cancelled',
    message: 'It was not sent, as it would undo a later write to its URL',
  },
};

const EXPIRED: State = {
  type: 'failed',
  error: { kind: 'timeout', message: 'It was not sent, as it is older than its maxAgeMs' },
};

/** The tab that has the lock is about to send the entry. */
export function claimed({ progress, state, error }: Entry, now: number): Partial<Progress> {
  const { isOvertaken, expiresAt = Infinity, attempts = 0 } = progress;
  if (isOvertaken) return { state: OVERTAKEN };
  if (now > expiresAt) return { state: EXPIRED };
  // If it is marked as being sent, its last sender has died.
  const mayHaveArrived = progress.mayHaveArrived || state.type === 'sending';
  return { state: { type: 'sending', error }, attempts: attempts + 1, mayHaveArrived };
}

/** An attempt that `wasEarly` is no strike, as the limit on strikes stands for a length of time. */
export function failed(entry: Entry, failure: Failure, wasEarly: boolean): Partial<Progress> {
  const { attempts = 1, strikes: earlier = 0 } = entry.progress;
  const { delivery, error, retryAfterMs, mayLogIn, maxStrikes = Infinity } = failure;
  const strikes = (entry.error?.status === error.status ? earlier : 0) + (wasEarly ? 0 : 1);
  const mayPass = (failure.isTransient || mayLogIn) && strikes < maxStrikes;
  // A browser may send a request twice, so even a 429 may be the answer to a twin.
  const mayHaveArrived =
    entry.progress.mayHaveArrived ||
    (delivery !== 'not-sent' && (mayPass || delivery !== 'refused'));
  if (!mayPass) return { state: { type: 'failed', error, delivery }, mayHaveArrived };
  const pause: Pause = {
    ms: Math.max(backoffMs(attempts - 1), retryAfterMs),
    reason: retryAfterMs > 0 ? 'retry-after' : mayLogIn ? 'login' : 'outage',
  };
  const state: State = { type: 'waiting', error, pause };
  return { state, mayHaveArrived, strikes: maxStrikes < Infinity ? strikes : 0 };
}

/**
 * Whether a retry needs a new `Idempotency-Key`, since a server may replay its refusal under the old one.
 * A 403 may come from a gateway, and a 409 while the server is at work on a twin: then the key must stay.
 */
export function needsNewKey(state: State): boolean {
  return (
    state.type === 'failed' &&
    state.delivery === 'refused' &&
    ![403, 409].includes(state.error.status!)
  );
}

/**
 * The key that follows another, in the same shape. It is not random: if the disk fails to store it, the
 * next page must come to the same key, or the server would take the write twice.
 */
export function keyAfter(key: string): string {
  const hash = parseInt(shortHash(key), 36).toString(16).padStart(8, '0');
  return key.slice(0, Math.max(key.length - hash.length, 24)) + hash;
}
