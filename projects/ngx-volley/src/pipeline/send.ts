import { HttpEvent, HttpEventType, HttpResponse } from '@angular/common/http';
import { Observable, Subscriber, Subscription, defer } from 'rxjs';
import { VolleyResponse } from '../api/response';
import { WriteInvalidation } from '../cache/cache-access';
import { AttemptContext } from '../core/attempt-context';
import {
  AttemptEnd,
  AttemptOutcome,
  invalidatesCache,
  mayHaveArrived,
  outcomeOf,
} from '../core/attempt-outcome';
import {
  aborted,
  cancelled,
  classify,
  endOfFailure,
  gotNoResponse,
  isFromBackend,
  isOffline,
  timedOut,
} from '../core/failure';
import { QueueContext } from '../core/queue-context';
import { AttemptResult } from '../core/stages';
import { IDEMPOTENCY_KEY, headersOf } from '../http/headers';
import { link } from '../primitives/relay';
import { Attempt } from '../scheduler/attempt';
import { Pauses } from '../scheduler/pauses';
import { Scheduler } from '../scheduler/scheduler';
import { Advice } from './advice';
import { Flight } from './flight';
import { sendAndDecode } from './legacy-bodies';
import { buildRequest } from './request-builder';
import { AttemptFailure } from './retry/flight-retries';
import { timeLimit } from './retry/time-limit';
import { XhrCacheBypass } from './xhr-cache-bypass';

/** An upload may show no progress, so its idle timeout grows by the time it takes at this rate. */
const MIN_UPLOAD_BYTES_PER_MS = 1;

/** What all the attempts of a queue report to. */
export interface SendHost {
  readonly context: QueueContext;
  readonly scheduler: Scheduler;
  readonly pauses: Pauses;
  readonly xhrBypass: XhrCacheBypass;
  /** In dev mode only. */
  readonly advice?: Advice;
}

/** Sends one attempt of a flight, and tells the scheduler, the monitor and the cache how it goes. */
export class Send {
  /** Its entry in the scheduler. */
  readonly attempt: Attempt;
  /** Subscribing sends the request. It fails once it has been idle for `timeoutMs`. */
  readonly result: Observable<AttemptResult>;
  readonly #context: AttemptContext;
  /** False while the request may be waiting for one of the browser's connections. */
  #isConnected: boolean;
  /** Set while the request is on the network. */
  #setTimer?: (limitMs: number) => void;
  /** How it ended, once it has. */
  outcome?: AttemptOutcome;
  #sentAt = 0;
  #startedOffline = false;
  /** True while the interceptors are first being called. A failure by then has sent nothing. */
  #isStarting = false;
  #bytes = 0;
  #uploadMs = 0;

  constructor(
    private readonly host: SendHost,
    private readonly flight: Flight,
    private readonly timeoutMs: number,
    private readonly write?: WriteInvalidation,
  ) {
    this.#context = new AttemptContext(flight.job);
    this.#isConnected = host.context.isServer || !!flight.job.call.isNested;
    this.attempt = flight.nextAttempt(() => this.#onConnected());
    this.result = timeLimit(
      host.context.clock,
      () => new AttemptFailure(timedOut(flight, `silent for ${timeoutMs} ms`), true),
      (setTimer) => new Observable((out) => flight.leader.inZone(() => this.#start(out, setTimer))),
    );
  }

  #start(out: Subscriber<AttemptResult>, setTimer: (limitMs: number) => void): void {
    const { host, flight, attempt } = this;
    const { context } = host;
    this.#checkWanted();
    flight.report({ type: 'attempt', attempt: flight.effort.attempts });
    // A listener may have aborted the request, or changed the partition.
    this.#checkWanted();
    if (out.closed) return;

    const hint = flight.job.call.isNested ? 'low' : attempt.hint;
    buildRequest(flight, this.#context, hint);
    const sending = new Subscription();
    out.add(sending);
    out.add(() => this.#end(this.#endWithNoResponse()));
    this.#setTimer = setTimer;
    this.#sentAt = context.clock.now();
    const { kind, bytes = 0 } = attempt.load!;
    if (kind === 'upload') this.#uploadMs = bytes / MIN_UPLOAD_BYTES_PER_MS;
    if (!flight.job.call.isNested) context.monitor.count('inFlight', 1);
    this.#startedOffline = isOffline();
    this.write?.hold();
    flight.countSend();
    if (this.#isConnected) this.#restartTimer();
    const events = defer(() =>
      host.xhrBypass.send(flight, this.#context, (request) => sendAndDecode(flight.job, request)),
    );
    this.#isStarting = true;
    context.attempts.start(this.#context, sending, () =>
      link(events, sending, {
        next: (event) => {
          if (event instanceof HttpResponse) out.next(this.#onResponse(event));
          else this.#onProgress(event);
        },
        error: (thrown) => {
          sending.unsubscribe();
          this.#onError(thrown, out);
        },
        complete: () => out.complete(),
      }),
    );
    this.#isStarting = false;
    if (ngDevMode) host.advice!.watchForJam(sending);
  }

  /** Time in the browser's own queue does not count towards the idle timeout. */
  #onConnected(): void {
    if (!this.#isConnected) this.#restartTimer();
    this.#isConnected = true;
  }

  #onProgress(event: HttpEvent<unknown>): void {
    const { scheduler } = this.host;
    this.#context.noteEvent(event);
    if (event.type === HttpEventType.DownloadProgress) {
      this.#bytes = event.loaded;
      scheduler.progress(this.attempt, event.loaded, event.total);
    }
    if (event.type === HttpEventType.ResponseHeader) scheduler.progress(this.attempt, 0);
    if (event.type !== HttpEventType.Sent) {
      // Upload progress may only tell what the system has buffered.
      if (event.type !== HttpEventType.UploadProgress) this.#uploadMs = 0;
      this.#restartTimer();
    }
    for (const member of this.flight.members.keys()) member.onProgress(event);
  }

  #onResponse(response: HttpResponse<unknown>): AttemptResult {
    const { host, flight } = this;
    const { request, rewritten, rawResponse, failure } = this.#context;
    // The length of a response to HEAD is that of a body which was not sent.
    if (!this.#bytes && request.method !== 'HEAD') {
      this.#bytes = Number(headersOf(response)['content-length']) || 0;
    }
    host.scheduler.succeed(this.attempt, this.#bytes);
    if (rawResponse && rawResponse.body !== response.body)
      host.context.attempts.hasReshapedBody = true;
    const variesByInterceptor = flight.job.isRead && this.#context.variesByInterceptor(response);
    if (ngDevMode) {
      host.advice!.checkUrlAndHeaders(this.#context, response);
      host.advice!.checkBypass(flight, request, response);
    }
    if (this.write) this.write.hasSucceeded = true;
    // An interceptor may have made this response up, after the backend's failure.
    this.#end(failure ? this.#endOf(failure) : { type: 'response', status: response.status });
    this.write?.finish();
    const isFromCache = rawResponse instanceof VolleyResponse && rawResponse.source !== 'network';
    return { response, sentAt: this.#sentAt, rewritten, variesByInterceptor, isFromCache };
  }

  #onError(thrown: unknown, out: Subscriber<AttemptResult>): void {
    const { host, flight } = this;
    const { job } = flight;
    const { request, isSent } = this.#context;
    const cause = isFromBackend(thrown) ? thrown : this.#context.failureBehind(thrown);
    if (cause) host.pauses.note(job.origin, cause);
    else if (ngDevMode) host.advice!.noteOwnError(this.#context, thrown);
    const isRejected =
      !cause && !isSent && this.#isStarting && !isOffline() && !gotNoResponse(thrown);
    const end: AttemptEnd = isRejected ? { type: 'rejected' } : this.#endOf(cause ?? thrown);
    const { delivery, isTransient } = this.#outcomeOf(end);
    if (cause && cause.status >= 400 && delivery === 'taken') {
      this.#context.failure = cause;
      out.next(this.#onResponse(new HttpResponse({ status: 204, url: job.url })));
      return out.complete();
    }
    // The error is made last, so that it includes this attempt's time.
    this.#end(end);
    if (!cause) return out.error(thrown);
    out.error(
      new AttemptFailure(classify({ job, effort: flight.effort, request }, cause), isTransient),
    );
  }

  #endOf(error: unknown): AttemptEnd {
    return endOfFailure(error, this.#context.request, this.#startedOffline);
  }

  /** It was aborted or timed out, or an interceptor swallowed its failure. */
  #endWithNoResponse(): AttemptEnd {
    const { failure } = this.#context;
    return failure ? this.#endOf(failure) : { type: 'no-response' };
  }

  #outcomeOf(end: AttemptEnd): AttemptOutcome {
    const { job, mayHaveArrived } = this.flight;
    return outcomeOf(end, {
      method: job.request.method,
      isRepeat: mayHaveArrived,
      hasIdempotencyKey: this.#context.request.headers.has(IDEMPOTENCY_KEY),
      shouldRetryServerErrors: job.options.shouldRetryServerErrors,
    });
  }

  #restartTimer(): void {
    this.#setTimer?.(this.timeoutMs + this.#uploadMs);
  }

  #end(end: AttemptEnd): void {
    if (!this.#setTimer) return;
    const { flight } = this;
    const { job } = flight;
    const { clock, monitor, contacts } = this.host.context;
    this.#setTimer(Infinity);
    this.#setTimer = undefined;
    this.outcome = this.#outcomeOf(end);
    flight.mayHaveArrived ||= mayHaveArrived(this.outcome);
    flight.countTime(clock.now() - this.#sentAt);
    if (!job.call.isNested) monitor.countEnd(job.origin, this.#bytes);
    this.write?.release(this.write.hasSucceeded || invalidatesCache(end, this.outcome));
    job.call.outboxAttempt?.onEnd(end);
    if (contacts.observed && job.isRead && !job.call.isImage) {
      contacts.next({ origin: job.origin, isReachable: !this.outcome.isTransient });
    }
  }

  /** Throws if the request must fail unsent. */
  #checkWanted(): void {
    const { flight } = this;
    // One signal aborts its jobs one by one, and the first one's slot may go to the next.
    const members = [...flight.members.keys()];
    if (members.every(({ job }) => job.options.signal?.aborted)) {
      throw aborted(members[0] ?? flight);
    }
    if (this.host.context.partition() !== flight.job.partition && flight.job.isWrite) {
      throw cancelled(flight, 'the partition changed before it was sent');
    }
  }
}
