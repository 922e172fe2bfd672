import { Signal, signal } from '@angular/core';
import { NEVER, Observable } from 'rxjs';
import { VolleyError } from '../api/errors';
import { VolleyResponse } from '../api/response';

/**
 * Why an entry waits: its last attempt met an `'outage'`, or got a `'retry-after'`, or a 401 that asks for a
 * `'login'`; a tab has changed to an `'other-user'`; an `'other-write'` goes first; the queue is `'stopped'`.
 */
export type WaitReason =
  'outage' | 'retry-after' | 'login' | 'other-user' | 'other-write' | 'stopped';

/** A durable write that the server has not taken yet. */
export interface OutboxEntry {
  readonly id: number;
  /** Empty, as `url` is, for an entry that is damaged or of a later format. */
  readonly method: string;
  /** With its params, as the app gave it. */
  readonly url: string;
  readonly body: unknown;
  /** Only the tab that sends an entry sees `'sending'`. A `'failed'` one waits for the app. */
  readonly state: 'waiting' | 'sending' | 'failed';
  /** Set while it is `'waiting'`, unless it is due or another tab is sending it. */
  readonly waitingFor?: WaitReason;
  /** Why the last attempt failed, without the response's headers. */
  readonly error: VolleyError | undefined;
  /** `false` if it could not be stored, and so lasts only as long as this page. */
  readonly saved: boolean;
  /** When the write was made, in ms since the epoch. */
  readonly createdAt: number;
  /** For a write that `creates` an item: the app's id for the item. */
  readonly createdId?: string | number;
  /** The id of the entry that `creates` an item which this one names, if that has failed or is blocked too. */
  readonly blockedBy?: number;
}

/** A write that the server has taken. */
export interface SentWrite {
  readonly entry: OutboxEntry;
  readonly response: VolleyResponse<unknown>;
}

/**
 * The durable writes of the present partition, from all tabs. `withOutbox()` provides it.
 *
 * @example
 * const unsent = computed(() => outbox.entries().length);
 */
export abstract class Outbox {
  /** In the order of saving. A write is listed once storing it has ended, for good or ill. */
  abstract readonly entries: Signal<readonly OutboxEntry[]>;
  /** Turns true once `entries()` has what was stored, or cannot have it. */
  readonly ready: Signal<boolean> = signal(true).asReadonly();
  /** Emits each write that the server takes, in every open tab. */
  readonly sent: Observable<SentWrite> = NEVER;
  /**
   * Puts a failed entry back in its place, or ends the pause of a waiting one. `body` corrects a failed
   * entry first. Without it, an entry is not sent once a later write to its URL has been taken. After a
   * refusal, and with `body`, it gets a new `Idempotency-Key`.
   */
  abstract retry(id: number, changes?: { body?: unknown }): Promise<void>;
  /**
   * Drops an entry and those that name the item it `creates`, and fails their subscribers with kind
   * `'cancelled'`. The server may have the write already.
   */
  abstract discard(id: number): Promise<void>;
  /** Discards every entry of the present partition, and what is kept of those that were sent. */
  abstract clear(): Promise<void>;
  /** The server's id for an item that a write `creates`, once it is known; until then `id`. It is reactive. */
  idOf(id: string | number): string | number {
    return id;
  }
}
