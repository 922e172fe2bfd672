import { HttpEvent, HttpEventType, HttpRequest } from '@angular/common/http';
import { NgZone } from '@angular/core';
import { Observable, Subscriber, Subscription } from 'rxjs';
import { VolleyError } from '../api/errors';
import { QueueEventDetail } from '../api/events';
import { VolleyResponse } from '../api/response';
import { Served } from '../cache/cache-reader';
import { asThrown } from '../core/attempt-context';
import { Outcome } from '../core/call';
import { aborted, cancelled } from '../core/failure';
import { Job, wantsProgress } from '../core/job';
import { QueueContext } from '../core/queue-context';
import { Effort, JobResponse } from '../core/stages';
import { RequestSnapshot } from '../http/request-snapshot';
import { link } from '../primitives/relay';
import { Member } from './flight';

/** The end of the pipe: hands a job's responses to the app's subscriber, and finishes exactly once. */
export class JobSubscriber implements Member {
  /** All that is being done for the job. Unsubscribing from it is what cancels. */
  readonly work = new Subscription();
  readonly earlierJobs: number;
  effort?: Effort;
  isFinished = false;
  isRefreshing = false;
  readonly #isInAngularZone = NgZone.isInAngularZone();
  #response?: JobResponse;
  /** The failure that a stale response covered. */
  #coveredError?: unknown;
  #hasEmittedSent = false;

  constructor(
    /** Replaced at most once, before it starts, if it has waited for the server's ids. */
    public job: Job,
    private snapshot: RequestSnapshot,
    private readonly subscriber: Subscriber<unknown>,
    readonly context: QueueContext,
  ) {
    this.earlierJobs = context.monitor.jobCount;
  }

  get request(): HttpRequest<unknown> {
    return this.snapshot.get();
  }

  replaceJob(job: Job): void {
    this.job = job;
    this.snapshot = new RequestSnapshot(job.request);
    this.snapshot.release();
  }

  subscribeTo(responses: Observable<Served>): void {
    const { job, subscriber, work } = this;
    const { signal, runToCompletion } = job.options;
    subscriber.add(() => {
      if (!runToCompletion && !this.isRefreshing) this.stop();
    });
    const running = signal ? new Subscription() : work;
    if (signal) {
      // An abort ends the request first, while `cancelAll` can still find the job.
      work.add(running);
      const abort = (): void => {
        running.unsubscribe();
        this.#fail(aborted(this));
      };
      work.add(this.context.aborts.add(signal, abort));
      if (signal.aborted) abort();
    }
    link(responses, running, {
      next: (value) => {
        if (value instanceof VolleyResponse) return this.#deliver(value);
        this.#coveredError = value.coveredError;
        this.#deliver(value.response);
      },
      error: (error) => (this.isRefreshing ? this.#succeed(error) : this.#fail(error)),
      complete: () => this.#succeed(),
    });
  }

  report(event: QueueEventDetail): void {
    if (!this.isFinished) this.context.monitor.report(this.job, event);
  }

  inZone(work: () => void): void {
    if (this.#isInAngularZone) this.context.zone.run(work);
    else work();
  }

  onJoin(effort: Effort): void {
    this.effort = effort;
  }

  onUnsubscribe(listener: () => void): void {
    this.subscriber.add(listener);
  }

  onProgress(event: HttpEvent<unknown>): void {
    if (this.job.call.observe !== 'events') return;
    this.#emitSent();
    const isWanted = wantsProgress(this.job.request) || event.type === HttpEventType.User;
    if (isWanted && event.type !== HttpEventType.Sent) this.#emit(event);
  }

  /** Ends the job without notifying its subscriber. */
  stop(): void {
    this.#finish(this.#response && !this.isRefreshing ? 'success' : 'cancelled');
  }

  /** Notifies the subscriber of a job that `cancelAll` has stopped. */
  notifyCancelled(): void {
    // HttpClient's callers expect a value or an error.
    const needsError = this.job.call.intercepted && !this.#response;
    this.inZone(() => {
      if (needsError) this.subscriber.error(cancelled(this, 'cancelAll took it'));
      else this.subscriber.complete();
    });
  }

  #deliver(response: JobResponse): void {
    const { options, call } = this.job;
    this.isRefreshing ||= response.intermediate;
    // A signal calls its listeners one by one, and may not have reached this job's yet.
    if (options.signal?.aborted) return this.#fail(aborted(this));
    if (call.observe === 'events') this.#emitSent();
    this.#response = response;
    this.#emit(call.observe === 'body' ? response.body : response);
    // No server header makes a plain `get` emit twice, nor does a rule for HttpClient's callers.
    // The refresh goes on without the subscriber.
    const asked = call.intercepted ? (call.ownOptions ?? options) : options;
    const wantsFresh = call.wantsFresh || asked.softTtl !== undefined;
    if (response.intermediate && !wantsFresh && !this.work.closed) {
      this.inZone(() => this.subscriber.complete());
    }
  }

  #emitSent(): void {
    if (this.#hasEmittedSent) return;
    this.#hasEmittedSent = true;
    this.#emit({ type: HttpEventType.Sent });
  }

  #emit(value: unknown): void {
    if (!this.isFinished) this.inZone(() => this.subscriber.next(value));
  }

  #succeed(coveredError?: unknown): void {
    this.#finish('success', () => this.subscriber.complete(), coveredError);
  }

  #fail(error: unknown): void {
    const isCancelled = error instanceof VolleyError && error.kind === 'cancelled';
    const notify = (): void => this.subscriber.error(asThrown(error));
    this.#finish(isCancelled ? 'cancelled' : 'error', notify, error);
  }

  #finish(outcome: Outcome, notify?: () => void, error = this.#coveredError): void {
    const { job, work } = this;
    if (this.isFinished) return;
    this.isFinished = true;
    // A subscriber is notified before the slot and the pending task go, since it may ask for more.
    if (!notify) work.unsubscribe();
    this.context.monitor.report(job, {
      type: 'finished',
      outcome,
      attempts: this.effort?.attempts ?? 0,
      networkTimeMs: this.effort?.networkTimeMs ?? 0,
      status: this.#response?.status ?? (error instanceof VolleyError ? error.status : undefined),
      source: this.#response?.source,
      error: asThrown(error),
    });
    job.call.onFinish?.(outcome, asThrown(error), error);
    if (notify) this.inZone(notify);
    work.unsubscribe();
  }
}
