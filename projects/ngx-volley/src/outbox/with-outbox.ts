import { inject, provideEnvironmentInitializer } from '@angular/core';
import { VolleyFeature } from '../api/config';
import { DURABLE_WRITES } from '../core/durable-writes';
import { check, checkAmount, checkNoMore, checkType } from '../primitives/check';
import { DurableQueue } from './durable-queue';
import { Outbox } from './outbox';

/** The settings of {@link withOutbox}. */
export interface OutboxOptions {
  /** The database's name: `'ngx-volley-outbox'`. Each queue of an origin needs its own. */
  name?: string;
  /** The budget of all partitions together: 50 MiB. A write past it is sent, but not saved. */
  maxBytes?: number;
}

/**
 * Keeps `durable` writes in IndexedDB until the server has taken them, and provides {@link Outbox}.
 * The queue needs a `partition`. On the server and under `provideVolleyTesting()` such a write is
 * sent at once, like any other.
 *
 * @example
 * provideVolley({ partition: () => inject(Session).userId() }, withOutbox());
 */
export function withOutbox(options: OutboxOptions = {}): VolleyFeature {
  const { name = 'ngx-volley-outbox', maxBytes = 50 * 1024 * 1024, ...rest } = options;
  checkType('name', name, 'string');
  checkAmount('maxBytes', maxBytes);
  checkNoMore(rest);
  return {
    ɵproviders({ partition }) {
      const expected =
        ngDevMode && 'set for withOutbox(); `() => null` says that there are no users';
      check(partition, 'partition', partition, expected);
      return [
        { provide: Outbox, useFactory: () => new DurableQueue(name, maxBytes) },
        { provide: DURABLE_WRITES, useExisting: Outbox },
        provideEnvironmentInitializer(() => inject(Outbox)),
      ];
    },
  };
}
