import { HttpEvent, HttpResponse } from '@angular/common/http';
import { NgZone } from '@angular/core';
import { Subject, Subscriber, Subscription } from 'rxjs';
import { VolleyError } from '../api/errors';
import { QueueEventDetail } from '../api/events';
import { EntryTerms } from '../api/options';
import { isPromise } from '../api/parser';
import { VolleyResponse } from '../api/response';
import { Outcome } from '../core/call';
import {
  aborted,
  asThrown,
  cancelled,
  classify,
  isFromBackend,
  timedOut,
  unparsable,
} from '../core/failure';
import { Job } from '../core/job';
import { QueueContext } from '../core/queue-context';
import { Effort, JobResponse, Served } from '../core/stages';
import { Events } from '../core/trace';
import { Write } from '../core/write';
import { Ledger, resolveUpdates } from '../ledger/ledger';
import { merge } from '../primitives/merge';
import { link } from '../primitives/relay';

type Step = () => void | Promise<void>;

/**
 * One subscription to a call: it parses the responses, hands them to the app's subscriber, and finishes
 * exactly once. For the service it stands ahead of the interceptors, and for HttpClient at the queue.
 */
export class CallSubscriber {
  /** All that is being done for the call. Unsubscribing from it is what cancels. */
  readonly work = new Subscription();
  /** Set if it has a `timeout`. Emits the error for the queue, where a stale fallback may cover it. */
  deadline?: Subject<never>;
  effort?: Effort;
  /** Its record in the ledger, if it is a write. */
  write?: Write;
  /** The `Idempotency-Key` that the queue has made for it. */
  madeKey?: string;
  /** The queue's last failure, before any interceptor replaced it. */
  cause?: unknown;
  isFinished = false;
  /** `cancelAll` has taken it. An interceptor that awaits the response still holds its job in the queue. */
  isCancelled = false;
  /** A stale response has been delivered, and only its refresh is left. */
  isRefreshing = false;
  readonly #isInAngularZone = NgZone.isInAngularZone();
  /** The way through the interceptors and the queue. */
  readonly #way = new Subscription();
  /** The response that the queue has sent up through the interceptors. */
  #expected?: Served;
  /** While a parser's promise is pending: the end of the steps that wait for it. */
  #parsing?: Promise<void>;
  #delivered?: Served;
  /** The write's record, once the call shows its optimistic updates. */
  #optimistic?: Write;

  constructor(
    /** As given at first, and then as it has reached the queue. */
    public job: Job,
    readonly subscriber: Subscriber<unknown>,
    readonly context: QueueContext,
    readonly ledger: Ledger,
  ) {
    this.work.add(this.#way);
  }

  subscribeTo(events: Events): void {
    const { job, subscriber } = this;
    const { signal } = job.options;
    subscriber.add(() => {
      if (!this.job.options.runToCompletion && !this.isRefreshing) this.stop();
    });
    this.report({ type: 'queued' });
    try {
      this.adopt(job, []);
    } catch (thrown) {
      return this.#fail(thrown);
    }
    if (signal) {
      const abort = (): void => this.abort(aborted(this));
      this.work.add(this.context.aborts.add(signal, abort));
      if (signal.aborted) abort();
    }
    link(events, this.#way, {
      next: (event) => this.#onEvent(event),
      error: (error) => this.#inTurn(() => this.#onError(error)),
      complete: () => this.#inTurn(() => this.#succeed()),
    });
  }

  /** Takes on a job's options. A rule may have matched only the URL that the interceptors have made. */
  adopt(job: Job, reported = this.job.call.rules): void {
    const { timeout = job.request.timeout } = job.options;
    this.job = job;
    for (const event of job.call.rules ?? []) {
      if (!reported?.some(({ rule }) => rule === event.rule)) this.report(event);
    }
    if (timeout && !this.deadline) this.#setDeadline(timeout);
    this.write = job.isWrite ? (this.write ?? job.call.write ?? this.ledger.enter(job)) : undefined;
    if (!this.write) return;
    this.ledger.locate(this.write, job);
    if (!this.#optimistic && !this.isFinished) this.#show(this.write, job);
  }

  /** Is told of each response that the queue is about to emit. Returns false if it has taken it directly. */
  expect(served: Served): boolean {
    this.#expected = served;
    if (!served.isFinal) return true;
    const isLast = !served.response.intermediate;
    if (isLast) this.#way.unsubscribe();
    this.#onEvent(served.response);
    if (isLast) this.#inTurn(() => this.#succeed());
    return false;
  }

  report(event: QueueEventDetail): void {
    if (!this.isFinished) this.context.monitor.report(this.job, event);
  }

  /** Runs code in the zone in which the call was subscribed to. */
  inZone(work: () => void): void {
    if (this.#isInAngularZone) this.context.zone.run(work);
    else work();
  }

  /** Calls `listener` when the app's subscriber has gone, which the call may outlive. */
  onUnsubscribe(listener: () => void): void {
    this.subscriber.add(listener);
  }

  /** Ends the call without notifying its subscriber. */
  stop(): void {
    this.#finish(this.#delivered && !this.isRefreshing ? 'success' : 'cancelled');
  }

  /** Ends the request first, while `cancelAll` can still find the call. */
  abort(error: unknown): void {
    this.#way.unsubscribe();
    this.#fail(error);
  }

  /** Notifies the subscriber of a call that `cancelAll` has stopped. */
  notifyCancelled(): void {
    // HttpClient's callers expect a value or an error.
    const needsError = this.job.call.chain && !this.#delivered;
    this.inZone(() => {
      if (needsError) this.subscriber.error(cancelled(this, 'cancelAll took it'));
      else this.subscriber.complete();
    });
  }

  #show(write: Write, job: Job): void {
    const { ledger, context } = this;
    const { optimistic } = job.options;
    if (!optimistic?.length) return;
    write.updates = resolveUpdates(optimistic, (url) => context.addresses.resolve(url).url);
    ledger.start(write, job);
    this.#optimistic = write;
    this.work.add(() => ledger.setPhase(write, 'out'));
    if (!this.isFinished) ledger.setPhase(write, 'under-way');
  }

  #setDeadline(timeoutMs: number): void {
    const deadline = new Subject<never>();
    const expire = (): void => {
      const error = timedOut(this, `not done in ${timeoutMs} ms`);
      // Otherwise an interceptor ahead of the queue holds the request.
      if (deadline.observed) deadline.error(error);
      else this.abort(error);
    };
    this.deadline = deadline;
    this.work.add(this.context.clock.after(timeoutMs, expire));
  }

  #onEvent(event: HttpEvent<unknown>): void {
    if (!(event instanceof HttpResponse)) {
      if (this.job.call.observe === 'events' && !this.isRefreshing) this.#emit(event);
      return;
    }
    const expected = this.#expected;
    const served = arrived(event, expected);
    if (expected && event.body !== expected.response.body) this.context.reshapesBodies = true;
    if (served.response.intermediate === expected?.response.intermediate)
      this.#expected = undefined;
    this.#inTurn(() => this.#parse(served));
  }

  #inTurn(step: Step): void {
    this.#parsing = this.#parsing?.then(step) ?? (step() as Promise<void> | undefined);
  }

  #parse(served: Served): void | Promise<void> {
    const { job } = this;
    const { response } = served;
    if (this.isFinished) return;
    if (!job.call.parse) return this.#deliver(served, job.options);
    const terms: EntryTerms = { ttl: job.options.ttl, softTtl: job.options.softTtl };
    const deliver = (body: unknown): void => {
      const parsed = new VolleyResponse(merge(response, { body }));
      this.#deliver(merge(served, { response: parsed }), terms);
    };
    const reject = (cause: unknown): void => {
      // A parser may reject an old response, as after a change to the API. The new one may do.
      if (!response.intermediate) this.#onError(unparsable(this, response, cause));
    };
    let parsed: unknown;
    try {
      parsed = job.call.parse(response, terms);
    } catch (cause) {
      return reject(cause);
    }
    return isPromise(parsed) ? parsed.then(deliver, reject) : deliver(parsed);
  }

  #deliver(served: Served, terms: EntryTerms): void {
    const { options, call } = this.job;
    const { response } = served;
    if (this.isFinished) return;
    served.store?.(terms);
    if (call.onServed) call.onServed(asThrown(served.coveredError));
    else if (served.isUnchanged && this.isRefreshing) return;
    this.isRefreshing ||= response.intermediate;
    if (this.#optimistic) this.ledger.take(this.#optimistic, response.body);
    // A signal calls its listeners one by one, and may not have reached this call's yet.
    if (options.signal?.aborted) return this.#fail(aborted(this));
    this.#delivered = served;
    this.#emit(call.observe === 'body' ? response.body : response);
    // No server header makes a plain `get` emit twice, nor does a rule for HttpClient's callers.
    // The refresh goes on without the subscriber.
    const asked = call.chain ? (call.ownOptions ?? options) : options;
    const wantsFresh = call.stale || asked.softTtl !== undefined;
    if (response.intermediate && !wantsFresh && !this.work.closed) {
      this.inZone(() => this.subscriber.complete());
    }
  }

  #emit(value: unknown): void {
    if (!this.isFinished) this.inZone(() => this.subscriber.next(value));
  }

  #onError(thrown: unknown): void {
    // An interceptor ahead of the queue may have failed it as a backend would.
    const error = isFromBackend(thrown)
      ? classify({ job: this.job, effort: this.effort, request: this.job.request }, thrown)
      : thrown;
    if (this.isRefreshing) this.#succeed(error);
    else this.#fail(this.job.call.chain ? thrown : error);
  }

  #succeed(coveredError = this.#delivered?.coveredError): void {
    this.#finish('success', () => this.subscriber.complete(), coveredError);
  }

  #fail(error: unknown): void {
    const isCancelled = error instanceof VolleyError && error.kind === 'cancelled';
    const notify = (): void => this.subscriber.error(asThrown(error));
    if (this.#optimistic) this.ledger.setPhase(this.#optimistic, 'out');
    this.#finish(isCancelled ? 'cancelled' : 'error', notify, error);
  }

  #finish(outcome: Outcome, notify?: () => void, error = this.#delivered?.coveredError): void {
    const { job, work } = this;
    const response = this.#delivered?.response;
    if (this.isFinished) return;
    this.isFinished = true;
    // A subscriber is notified before the slot and the pending task go, since it may ask for more.
    if (!notify) work.unsubscribe();
    const cause = error instanceof VolleyError ? error : error && (this.cause ?? error);
    this.context.monitor.report(job, {
      type: 'finished',
      outcome,
      attempts: this.effort?.attempts ?? 0,
      networkTimeMs: this.effort?.networkTimeMs ?? 0,
      status: response?.status ?? (cause instanceof VolleyError ? cause.status : undefined),
      source: response?.source,
      error: asThrown(error),
    });
    job.call.onFinish?.(outcome, asThrown(error), cause);
    if (notify) this.inZone(notify);
    work.unsubscribe();
  }
}

/** What has come of a response. An interceptor may have delayed it, built it anew, or made it up. */
function arrived(event: HttpResponse<unknown>, expected?: Served): Served {
  if (event === expected?.response) return expected;
  const response: JobResponse =
    event instanceof VolleyResponse ? event : new VolleyResponse(merge(expected?.response, event));
  const isExpected = response.intermediate === expected?.response.intermediate;
  return isExpected ? merge(expected, { response }) : { response };
}
