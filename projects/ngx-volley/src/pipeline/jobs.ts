import { HttpRequest } from '@angular/common/http';
import { inject } from '@angular/core';
import { withContextOptions } from '../api/http-context';
import { Keys } from '../cache/key';
import { Call } from '../core/call';
import { Chain } from '../core/chain';
import { Job } from '../core/job';
import { QueueContext } from '../core/queue-context';
import { APPLY_RULES } from '../core/rules-token';
import { Addresses } from '../http/address';
import { DURABLE_WRITES, DurableWrites } from '../ledger/durable-writes';
import { merge } from '../primitives/merge';
import { RefreshAuth } from './refresh-auth';

/** Resolves calls to jobs: it adds the server's ids, the rules' options, the partition and the key. */
export class Jobs {
  readonly addresses: Addresses;
  readonly #applyRules = inject(APPLY_RULES, { optional: true });
  readonly #keys = new Keys();
  #outbox?: DurableWrites | null;
  #lastId = 0;

  constructor(
    private readonly context: QueueContext,
    readonly chain: Chain,
    private readonly refreshAuth: RefreshAuth | null,
  ) {
    this.addresses = context.addresses;
  }

  /** Found on first use, as it injects the engine. A parent's would send through other interceptors. */
  get outbox(): DurableWrites | null {
    const { injector } = this.context;
    if (this.#outbox === undefined && !injector.destroyed) {
      this.#outbox = injector.get(DURABLE_WRITES, null, { self: true });
    }
    return this.#outbox ?? null;
  }

  /** The call with the options of a token refresh that it is part of. Ask as it is made. */
  adopt(call: Call): Call {
    return this.refreshAuth?.adopt(call) ?? call;
  }

  withRules(call: Call): Call {
    return this.#applyRules?.(call, this.context) ?? call;
  }

  /** A call as it stands now, under the present partition. Throws if an option is bad. */
  of(call: Call, asksAgain?: boolean): Job {
    const ruled = this.#withIdsAndRules(call);
    return new Job(++this.#lastId, ruled, this.context.partition(), this, asksAgain);
  }

  /**
   * The job of a call that has passed the interceptors as `request`. It stays its user's, as they may
   * have added that user's token. But they may also have waited to learn who an unknown user is.
   */
  atQueue(call: Call, { id, given, partition }: Job, request: HttpRequest<unknown>): Job {
    const ruled = this.withRules(merge(call, { request, given }));
    return new Job(id, ruled, partition ?? this.context.partition(), this);
  }

  keyOf(job: Job): string {
    const { departures = this.context.departures } = job.call;
    // If a user has gone while the interceptors had the request, its token may be either user's.
    return this.#keys.of(job, job.partition !== null && departures === this.context.departures);
  }

  /** The outbox itself gives the server's ids to durable writes, and to HttpClient's requests. */
  #withIdsAndRules(call: Call): Call {
    const ruled = this.withRules(call);
    const { outbox } = this;
    if (!outbox || call.given || call.write) return ruled;
    if (withContextOptions(ruled.request.context, ruled.options).durable) return ruled;
    const real = outbox.withServerIds?.(call) ?? call;
    return real === call ? ruled : this.withRules(real);
  }
}
