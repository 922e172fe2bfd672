import { HttpContextToken } from '@angular/common/http';
import { inject, provideEnvironmentInitializer } from '@angular/core';
import { VolleyFeature } from '../api/config';
import { VolleyResponse } from '../api/response';
import { DURABLE_WRITES, DurableWrites } from '../ledger/durable-writes';
import { Engine } from '../pipeline/engine';
import { check, checkAmount, checkNoMore, checkOptional, checkType } from '../primitives/check';
import { DirectOutbox } from './direct-outbox';
import { DurableQueue } from './durable-queue';
import { Outbox, OutboxEntry } from './outbox';

/** The settings of {@link withOutbox}. */
export interface OutboxOptions {
  /** The database's name: `'ngx-volley-outbox'`. Each queue of an origin needs its own. */
  name?: string;
  /** The budget of all partitions together: 50 MiB. A write past it is sent, but not saved. */
  maxBytes?: number;
  /**
   * The tokens whose values in a write's `HttpContext` are stored with it, each under a name. A write with
   * any other value is not sent with a token once its page has gone, but fails.
   *
   * @example
   * context: { skipAuth: SKIP_AUTH }
   */
  context?: Record<string, HttpContextToken<unknown>>;
  /**
   * Judges every 2xx response, those after a reload too. `false` makes the entry `failed`. Without it, only
   * a GraphQL response with errors and no result does.
   *
   * @example
   * accepts: ({ body }) => body?.ok !== false
   */
  // eslint-disable-next-line @typescript-eslint/no-explicit-any -- The app knows its server's responses.
  accepts?: (response: VolleyResponse<any>, entry: OutboxEntry) => boolean;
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
  const {
    name = 'ngx-volley-outbox',
    maxBytes = 50 * 1024 * 1024,
    accepts,
    context = {},
    ...rest
  } = options;
  checkOptional('accepts', accepts, 'function');
  checkType('context', context, 'object');
  for (const [key, token] of Object.entries(context)) {
    check(
      token instanceof HttpContextToken,
      `context.${key}`,
      token,
      ngDevMode && 'an HttpContextToken',
    );
  }
  checkType('name', name, 'string');
  checkAmount('maxBytes', maxBytes);
  checkNoMore(rest);
  const createQueue = (): DurableWrites => {
    const engine = inject(Engine);
    const isDirect = engine.context.isServer || engine.chain.backend.isOnlySource;
    return isDirect ? new DirectOutbox() : new DurableQueue({ name, maxBytes, accepts, context });
  };
  return {
    ɵproviders({ partition }) {
      const expected =
        ngDevMode && 'set for withOutbox(); `() => null` says that there are no users';
      check(partition, 'partition', partition, expected);
      return [
        { provide: DURABLE_WRITES, useFactory: createQueue },
        { provide: Outbox, useFactory: () => viewOf(inject(DURABLE_WRITES)) },
        provideEnvironmentInitializer(() => inject(DURABLE_WRITES)),
      ];
    },
  };
}

function viewOf(queue: DurableWrites): Outbox {
  return queue instanceof DurableQueue ? queue.view : (queue as DirectOutbox);
}
