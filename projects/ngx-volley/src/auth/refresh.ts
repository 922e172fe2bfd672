import { HttpErrorResponse } from '@angular/common/http';
import { untracked } from '@angular/core';
import { AsyncSubject, Observable, Subscription, defer } from 'rxjs';
import { withContextOptions } from '../api/http-context';
import { VolleyOptions } from '../api/options';
import { Call } from '../core/call';
import { Failing, cancelled, isOutage, isTransient } from '../core/failure';
import { isReadMethod } from '../core/job';
import { QueueContext } from '../core/queue-context';
import { merge } from '../primitives/merge';
import { link } from '../primitives/relay';

export type RefreshFn = () => Observable<unknown> | Promise<unknown>;

export interface RefreshOutcome {
  /** The partition that has a new token. Absent if the refresh did not work. */
  readonly partition?: string | null;
  /** Why it did not, if that says nothing of the session: an outage, or no response in time. */
  readonly outage?: unknown;
}

const LOCK = 'ngx-volley-auth-refresh';

/** One token refresh. Its state only moves forward, and a timer ends it if nothing else does. */
export class Refresh {
  readonly outcome = new AsyncSubject<RefreshOutcome>();
  /** `waiting` is for another tab's refresh; `calling` is inside the app's function. */
  #state: 'waiting' | 'calling' | 'running' | 'ended' = 'waiting';
  readonly #work = new Subscription();
  /** Takes the refresh's own requests off the network when it is given up. */
  readonly #controller = new AbortController();
  readonly #requests = new WeakSet<object>();
  /** Whether a request is known to be the refresh's own. */
  hasOwnRequest = false;
  #wasCancelled = false;
  #cancelTimer?: () => void;

  constructor(
    private readonly context: QueueContext,
    private readonly timeoutMs: number,
  ) {}

  get hasEnded(): boolean {
    return this.#state === 'ended';
  }

  start(refresh: RefreshFn, takesTurns: boolean): void {
    const { context } = this;
    const partition = context.partition();
    this.#work.add(
      context.partitions.subscribe((next) => {
        if (next === null) untracked(() => this.giveUp());
        // Another user has come, unless the refresh has set the partition itself and now ends.
        else if (partition !== null) this.#work.add(context.clock.after(0, () => this.giveUp()));
      }),
    );
    this.#restartTimer();
    const run = (): void => {
      if (context.partition() !== partition) this.giveUp();
      if (this.#state === 'waiting') context.zone.run(() => this.#call(refresh));
    };
    const locks = takesTurns && !context.isServer ? globalThis.navigator?.locks : undefined;
    if (!locks) return run();
    const ended = new Promise<void>((resolve) => this.#work.add(resolve));
    // Where locks are refused, as in a sandboxed frame, it goes ahead without one.
    const runUntilEnded = (): Promise<void> => {
      run();
      return ended;
    };
    locks.request(LOCK, { signal: this.#controller.signal }, runUntilEnded).catch(run);
  }

  /** A call is the refresh's own if the app's function makes it at once, or a write that says so. */
  adopt(call: Call): Call {
    const isSure = this.#state === 'calling';
    if (!isSure && this.#state !== 'running') return call;
    const { context, method, priority } = call.request;
    const own = withContextOptions(context, call.options);
    if (!isSure && (!own.skipAuthRefresh || isReadMethod(method))) return call;
    const options: VolleyOptions = merge(own, { skipAuthRefresh: true, runToCompletion: true });
    // A new token changes no data, so the rules that match its URL invalidate nothing.
    options.invalidates ??= [];
    this.hasOwnRequest = true;
    // One that only says so may be a login, which must not be aborted with the refresh.
    if (isSure) options.signal ??= this.#controller.signal;
    if (isSure && !priority) options.priority ??= 'immediate';
    const onFinish: Call['onFinish'] = (outcome, ...errors) => {
      call.onFinish?.(outcome, ...errors);
      this.#wasCancelled ||= outcome === 'cancelled';
    };
    this.#requests.add(call.given ?? call.request);
    return merge(call, { options, onFinish });
  }

  /** Throws rather than let a response bring back the token of a user who has gone. */
  checkResponse(flight: Failing): void {
    const { partition, given } = flight.job;
    if (this.#requests.has(given) && partition !== this.context.partition()) {
      throw cancelled(flight, 'the partition changed during the token refresh');
    }
  }

  #call(refresh: RefreshFn): void {
    // A cancelled call completes with no value, which would pass for success.
    const worked = (value?: unknown): void => this.#end(value !== undefined || !this.#wasCancelled);
    this.#state = 'calling';
    this.#restartTimer();
    link(defer(refresh), this.#work, {
      next: worked,
      complete: worked,
      error: (error) => this.#end(false, saysNothingOfSession(error) ? error : undefined),
    });
    if (!this.hasEnded) this.#state = 'running';
  }

  #restartTimer(): void {
    this.#cancelTimer?.();
    this.#cancelTimer = this.context.clock.after(this.timeoutMs, () =>
      this.giveUp(new DOMException(`not done in ${this.timeoutMs} ms`, 'TimeoutError')),
    );
  }

  giveUp(outage?: unknown): void {
    this.#end(false, outage);
    this.#controller.abort();
  }

  #end(worked: boolean, outage?: unknown): void {
    if (this.hasEnded) return;
    const { context, outcome } = this;
    this.#state = 'ended';
    this.#cancelTimer?.();
    this.#work.unsubscribe();
    const partition = context.partition();
    outcome.next(worked && !context.isLoggedOut ? { partition } : { outage });
    outcome.complete();
  }
}

function saysNothingOfSession(error: unknown): boolean {
  return isOutage(error) || (error instanceof HttpErrorResponse && isTransient(error));
}
