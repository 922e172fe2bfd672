// What happens to one entry of the outbox. The store applies each result in a transaction.

import { VolleyErrorInit } from '../api/errors';
import { AttemptOutcome, mayHaveArrived } from '../core/attempt-outcome';
import { pauseLeftMs } from './pauses';
import { Progress } from './stored-write';

export type EntryState = 'waiting' | 'sending' | 'failed';

export type EntryEvent =
  /** The tab that holds the lock is about to send it. */
  | { readonly type: 'claim'; readonly now: number }
  /** An attempt has ended, and the server has not taken the write. */
  | ({ readonly type: 'attempt-failed'; readonly now: number } & FailedAttempt)
  /** The tab has stopped, or its user has changed, before the attempt left. */
  | { readonly type: 'release' }
  /** The app asks for another try. `isCorrected` says that it has given a new body. */
  | { readonly type: 'retry'; readonly isCorrected: boolean }
  /** The server has taken a later write to the same URL. */
  | { readonly type: 'overtaken'; readonly method: string };

export interface FailedAttempt {
  readonly outcome: AttemptOutcome;
  readonly error?: VolleyErrorInit;
  /** The pause that the server has asked for, or 0. */
  readonly retryAfterMs: number;
  /**
   * Set for a failure that is usually transient, but may be for good: after this many of them in a
   * row, the write has failed.
   */
  readonly maxStrikes?: number;
  /** From 0 to 1. */
  readonly jitter: number;
}

/** The fields to change, or `'drop'` for a write that is no longer to be sent. */
export type Transition = Progress | 'drop' | undefined;

const FIRST_PAUSE_MS = 250;
const MAX_PAUSE_MS = 30_000;

export function stateOf({ failed, isSending }: Progress): EntryState {
  if (failed) return 'failed';
  return isSending ? 'sending' : 'waiting';
}

/** `undefined` if the event changes nothing. */
export function entryTransition(
  write: Progress & { creates?: unknown },
  event: EntryEvent,
): Transition {
  const state = stateOf(write);
  switch (event.type) {
    case 'claim':
      return state === 'failed' ? undefined : onClaim(write, event.now);
    case 'attempt-failed':
      return state === 'sending' ? onFailure(write, event, event.now) : undefined;
    case 'release':
      return state === 'sending' ? { isSending: false } : undefined;
    case 'retry':
      if (state === 'sending') return undefined;
      if (state === 'waiting') return { pauseMs: 0, expiresAt: undefined };
      return {
        failed: false,
        triedAt: undefined,
        pauseMs: 0,
        strikes: 0,
        expiresAt: undefined,
        // A correction is the app's newest word on that URL, and the server has not seen it.
        ...(event.isCorrected && { overtakenBy: undefined, mayHaveArrived: false }),
      };
    case 'overtaken':
      return isReplacing(write.overtakenBy) ? undefined : { overtakenBy: event.method };
  }
}

function onClaim(write: Progress & { creates?: unknown }, now: number): Transition {
  const fail = (error: VolleyErrorInit): Progress => ({ failed: true, isSending: false, error });
  if (isReplacing(write.overtakenBy) && !write.creates) return 'drop';
  if (write.overtakenBy) {
    return fail({
      kind: 'cancelled',
      message: 'It was not sent, as it would undo a later write to its URL',
    });
  }
  if (now > (write.expiresAt ?? Infinity)) {
    return fail({ kind: 'timeout', message: 'It was not sent, as it is older than its maxAgeMs' });
  }
  // If it is marked as being sent, its last sender has died.
  const mayHaveArrived = write.mayHaveArrived || write.isSending;
  return { isSending: true, mayHaveArrived, wasEarly: pauseLeftMs(write, now) > 0 };
}

function onFailure(write: Progress, attempt: FailedAttempt, now: number): Progress {
  const { outcome, error, retryAfterMs, maxStrikes, jitter } = attempt;
  const { attempts = 0 } = write;
  // An early attempt is no strike, as the limit stands for a length of time.
  const earlierStrikes = write.error?.status === error?.status ? (write.strikes ?? 0) : 0;
  const strikes = maxStrikes ? earlierStrikes + (write.wasEarly ? 0 : 1) : 0;
  // A 401 passes when the user logs in again.
  const mayPass = outcome.isTransient || error?.status === 401;
  const backoffMs = (Math.min(FIRST_PAUSE_MS * 2 ** attempts, MAX_PAUSE_MS) * (1 + jitter)) / 2;
  return {
    failed: !mayPass || strikes >= (maxStrikes ?? Infinity),
    isSending: false,
    error,
    triedAt: now,
    pauseMs: Math.max(backoffMs, retryAfterMs),
    isPauseAsked: retryAfterMs > 0,
    attempts: attempts + 1,
    strikes,
    mayHaveArrived: write.mayHaveArrived || mayHaveArrived(outcome),
  };
}

/** Whether a write of this method leaves nothing of the earlier ones to its URL. */
function isReplacing(method?: string): boolean {
  return method === 'PUT' || method === 'DELETE';
}
