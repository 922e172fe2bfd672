import {
  HttpErrorResponse,
  HttpEvent,
  HttpEventType,
  HttpHandlerFn,
  HttpRequest,
  HttpResponse,
} from '@angular/common/http';
import { Observable, Subscriber, Subscription, defer } from 'rxjs';
import { VolleyError } from '../api/errors';
import { AttemptEnd, AttemptOutcome, outcomeOf } from '../core/attempt-outcome';
import {
  ReplacedFailure,
  aborted,
  asFetchFails,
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
import { Events, Stage } from '../core/trace';
import { IDEMPOTENCY_KEY, headersOf } from '../http/headers';
import { WriteAttempts } from '../ledger/attempts';
import { link } from '../primitives/relay';
import { Attempt } from '../scheduler/attempt';
import { Pauses } from '../scheduler/pauses';
import { scheduled } from '../scheduler/scheduled';
import { Scheduler } from '../scheduler/scheduler';
import { attemptRequest, isAskedFor, withProgress } from './attempt-request';
import { Flight } from './flight';
import { AttemptFailure } from './retry/flight-retries';
import { timeLimit } from './retry/time-limit';
import { XhrCacheBypass } from './xhr-cache-bypass';

/** An upload may show no progress, so its idle timeout grows by the time it takes at this rate. */
const MIN_UPLOAD_BYTES_PER_MS = 1;
const PARTITION_CHANGED = 'the partition changed before it was sent';

type EventSubscriber = Subscriber<HttpEvent<unknown>>;

/** What all the attempts of a queue report to. */
export interface SendHost {
  readonly context: QueueContext;
  readonly scheduler: Scheduler;
  readonly pauses: Pauses;
  readonly xhrBypass: XhrCacheBypass;
}

/**
 * Sends one attempt of a flight through the later interceptors, and tells the scheduler, the monitor
 * and the cache how it goes. It goes by what it sees at the backend, whatever the interceptors make of that.
 */
export class Send {
  /** Its entry in the scheduler. */
  readonly attempt: Attempt;
  /** Subscribing sends the request. It fails once it has been idle for `timeoutMs`. */
  readonly result: Observable<AttemptResult>;
  /** As it was handed to the interceptors, and then as it has reached the backend. */
  #request!: HttpRequest<unknown>;
  /** Open while the interceptors or the backend have the request. */
  readonly #sending = new Subscription();
  /** What the backend last said. */
  #raw?: HttpResponse<unknown> | HttpErrorResponse;
  /** How many of its requests the backend is at work on. An interceptor may send none, or several. */
  #atBackend = 0;
  /** It holds a slot of a fixed pool only while the backend has it. */
  readonly #isInPool: boolean;
  /** False while the request may be waiting for one of the browser's connections. */
  #isConnected: boolean;
  /** Set from its start to its end. */
  #setTimer?: (limitMs: number) => void;
  #sentAt = 0;
  #startedOffline = false;
  /** True while the interceptors are first being called. */
  #isStarting = false;
  #bytes = 0;
  #uploadMs = 0;

  constructor(
    private readonly host: SendHost,
    private readonly flight: Flight,
    private readonly timeoutMs: number,
    private readonly writeAttempts?: WriteAttempts,
  ) {
    const { config, clock, isServer } = host.context;
    this.#isInPool = Number.isFinite(config.maxConcurrent) && !flight.job.isPlainWrite;
    this.#isConnected = isServer;
    this.attempt = flight.nextAttempt(() => this.#onConnected());
    this.result = timeLimit(
      clock,
      () => new AttemptFailure(timedOut(flight, `silent for ${timeoutMs} ms`), true),
      (setTimer) =>
        new Observable((out) => flight.leader.call.inZone(() => this.#start(out, setTimer))),
    );
  }

  #start(out: Subscriber<AttemptResult>, setTimer: (limitMs: number) => void): void {
    const { flight, attempt } = this;
    const { job } = flight;
    const { context } = this.host;
    this.#checkWanted();
    flight.report({ type: 'attempt', attempt: flight.effort.attempts });
    // A listener may have aborted the request, or changed the partition.
    this.#checkWanted();
    if (out.closed) return;

    const atBackend: Stage = (request, next) => this.#inSlot(request, next);
    const request = attemptRequest(flight, { given: job.given, atBackend }, attempt.hint);
    const sending = this.#sending;
    out.add(sending);
    out.add(() => this.#end(this.#endSoFar({ type: 'no-response' })));
    this.#request = request;
    this.#setTimer = setTimer;
    this.#sentAt = context.clock.now();
    const { kind, bytes = 0 } = attempt.load!;
    if (kind === 'upload') this.#uploadMs = bytes / MIN_UPLOAD_BYTES_PER_MS;
    context.monitor.count('inFlight', 1);
    this.#startedOffline = isOffline();
    this.writeAttempts?.begin();
    flight.countSend();
    const { element } = job.call;
    const events = defer(() =>
      element ? atBackend(request, element) : flight.leader.next(request),
    );
    this.#isStarting = true;
    link(events, sending, {
      next: (event) => {
        if (event instanceof HttpResponse) out.next(this.#onResponse(event));
        else for (const member of flight.members.keys()) member.onProgress(event);
      },
      error: (thrown) => {
        sending.unsubscribe();
        this.#onError(thrown, out);
      },
      complete: () => out.complete(),
    });
    this.#isStarting = false;
    if (this.#isConnected) this.#restartTimer();
    this.#freeIdleSlot();
  }

  /** An interceptor that holds a request may be waiting for another, which needs the slot. */
  #freeIdleSlot(): void {
    const isIdle = this.#isInPool && !this.#sending.closed && !this.#atBackend;
    if (isIdle) this.host.scheduler.leave(this.attempt);
  }

  #inSlot(request: HttpRequest<unknown>, next: HttpHandlerFn): Events {
    return new Observable((out) => {
      this.#atBackend++;
      if (!this.#isInPool || this.attempt.lane) this.#watch(request, next, out);
      else this.#waitForSlot(request, next, out);
      out.add(() => {
        this.#atBackend--;
        this.#freeIdleSlot();
      });
    });
  }

  #waitForSlot(request: HttpRequest<unknown>, next: HttpHandlerFn, out: EventSubscriber): void {
    const events: Events = new Observable((to) => {
      this.#checkWanted();
      this.#watch(request, next, to);
    });
    this.#isConnected = false;
    this.#setTimer?.(Infinity);
    events.pipe(scheduled(this.host.scheduler, this.attempt)).subscribe(out);
  }

  #watch(request: HttpRequest<unknown>, next: HttpHandlerFn, out: EventSubscriber): void {
    const { flight } = this;
    const { context, xhrBypass } = this.host;
    const { send } = flight.job.call;
    const toBackend: HttpHandlerFn = (last) =>
      xhrBypass.send(flight, withProgress(flight, last), next);
    this.#request = request;
    this.#raw = undefined;
    flight.noteSent(request);
    const events = defer(() => {
      this.#checkUser();
      return send ? send(request, toBackend) : toBackend(request);
    });
    link(events, out, {
      next: (event) => {
        if (event instanceof HttpResponse) this.#raw = event;
        else this.#onProgress(event);
        if (isAskedFor(event, request)) out.next(event);
      },
      error: (failure) => {
        const thrown = flight.job.call.chain ? failure : asFetchFails(failure, request);
        if (isFromBackend(thrown)) this.#raw = thrown;
        context.isDelivering401 = failure?.status === 401;
        out.error(thrown);
        context.isDelivering401 = false;
      },
      complete: () => out.complete(),
    });
  }

  /** Time in the browser's own queue does not count towards the idle timeout. */
  #onConnected(): void {
    if (!this.#isConnected) this.#restartTimer();
    this.#isConnected = true;
  }

  #onProgress(event: HttpEvent<unknown>): void {
    const { scheduler } = this.host;
    if (event.type === HttpEventType.Sent) return;
    if (event.type === HttpEventType.DownloadProgress) {
      this.#bytes = event.loaded;
      scheduler.progress(this.attempt, event.loaded, event.total);
    }
    if (event.type === HttpEventType.ResponseHeader) scheduler.progress(this.attempt, 0);
    // Upload progress may only tell what the system has buffered.
    if (event.type !== HttpEventType.UploadProgress) this.#uploadMs = 0;
    this.#restartTimer();
  }

  #onResponse(response: HttpResponse<unknown>): AttemptResult {
    // The length of a response to HEAD is that of a body which was not sent.
    if (!this.#bytes && this.#request.method !== 'HEAD') {
      this.#bytes = Number(headersOf(response)['content-length']) || 0;
    }
    this.host.scheduler.succeed(this.attempt, this.#bytes);
    // An interceptor may have made this response up, after the backend's failure.
    this.#end(this.#endSoFar({ type: 'response', status: response.status }), true);
    this.writeAttempts?.finish();
    const sent = this.#raw instanceof HttpResponse ? this.flight.sent : undefined;
    return { response, sent, sentAt: this.#sentAt };
  }

  #onError(thrown: unknown, out: Subscriber<AttemptResult>): void {
    const { job } = this.flight;
    const cause = this.#causeOf(thrown);
    if (cause) this.host.pauses.note(job.origin, cause);
    const isRejected =
      !cause && !this.flight.sent && this.#isStarting && !isOffline() && !gotNoResponse(thrown);
    const end: AttemptEnd = isRejected ? { type: 'rejected' } : this.#endOf(cause ?? thrown);
    const { delivery, isTransient } = this.#outcomeOf(end);
    if (cause && cause.status >= 400 && delivery === 'taken') {
      this.#raw = cause;
      out.next(this.#onResponse(new HttpResponse({ status: 204, url: job.url })));
      return out.complete();
    }
    // The error is made last, so that it includes this attempt's time.
    this.#end(end);
    out.error(cause ? new AttemptFailure(this.#classify(cause), isTransient) : thrown);
  }

  /** The backend's failure behind what the interceptors threw. One may also stand in for the backend. */
  #causeOf(thrown: unknown): HttpErrorResponse | undefined {
    const raw = this.#raw;
    // A `VolleyError` comes from another request of the queue, which has had its own retries.
    const isReplaced =
      raw instanceof HttpErrorResponse && thrown !== raw && !(thrown instanceof VolleyError);
    if (!isReplaced) return isFromBackend(thrown) ? thrown : undefined;
    return new ReplacedFailure(raw, isFromBackend(thrown) ? this.#classify(thrown) : thrown);
  }

  #classify(cause: HttpErrorResponse): VolleyError {
    const { job, effort } = this.flight;
    return classify({ job, effort, request: this.#request }, cause);
  }

  #endOf(error: unknown): AttemptEnd {
    return endOfFailure(error, this.#request, this.#startedOffline);
  }

  /** The backend's failure counts, even if an interceptor has swallowed it. */
  #endSoFar(otherwise: AttemptEnd): AttemptEnd {
    return this.#raw instanceof HttpErrorResponse ? this.#endOf(this.#raw) : otherwise;
  }

  #outcomeOf(end: AttemptEnd): AttemptOutcome {
    const { job } = this.flight;
    return outcomeOf(end, {
      method: job.request.method,
      isRepeat: this.writeAttempts?.write.mayHaveArrived,
      hasIdempotencyKey: this.#request.headers.has(IDEMPOTENCY_KEY),
      shouldRetryServerErrors: job.options.shouldRetryServerErrors,
    });
  }

  #restartTimer(): void {
    this.#setTimer?.(this.timeoutMs + this.#uploadMs);
  }

  #end(end: AttemptEnd, isSuccess = false): void {
    if (!this.#setTimer) return;
    const { flight } = this;
    const { job } = flight;
    const { clock, monitor, page } = this.host.context;
    this.#setTimer(Infinity);
    this.#setTimer = undefined;
    const outcome = this.#outcomeOf(end);
    flight.countTime(clock.now() - this.#sentAt);
    monitor.countEnd(job.origin, this.#bytes);
    this.writeAttempts?.end(end, outcome, isSuccess);
    // An image may come from a cache, and says nothing of its server.
    if (job.isRead && !job.call.isImage) {
      page.emit(outcome.isTransient ? 'outage' : 'reconnect', job.origin);
    }
  }

  /**
   * A later interceptor that has waited may have added the next user's token. Asking who that is keeps a
   * read's response out of the cache. A logout must still go, and the outbox holds back its own writes.
   */
  #checkUser(): void {
    const { partition, isWrite, call } = this.flight.job;
    const present = this.host.context.partition() ?? partition;
    if (partition === null || present === partition || !isWrite || call.write) return;
    throw cancelled(this.flight, PARTITION_CHANGED);
  }

  /** Throws if the request must fail unsent. */
  #checkWanted(): void {
    const { flight } = this;
    // One signal aborts its jobs one by one, and the first one's slot may go to the next.
    const members = [...flight.members.keys()];
    if (members.every(({ job, call }) => call.isCancelled || job.options.signal?.aborted)) {
      throw aborted(members[0] ?? flight);
    }
    if (this.host.context.partition() !== flight.job.partition && flight.job.isWrite) {
      throw cancelled(flight, PARTITION_CHANGED);
    }
  }
}
