import { Signal } from '@angular/core';
import { VolleyError } from '../api/errors';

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
  /** Why the last attempt failed, without the response's headers. */
  readonly error: VolleyError | undefined;
  /** `false` if it could not be stored, and so lasts only as long as this page. */
  readonly saved: boolean;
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
  /** Puts a failed entry back in its place in line, or ends the pause of a waiting one. */
  abstract retry(id: number): Promise<void>;
  /** Drops an entry, and fails its subscriber with kind `'cancelled'`. The server may have it already. */
  abstract discard(id: number): Promise<void>;
  /** Discards every entry of the present partition. */
  abstract clear(): Promise<void>;
}
