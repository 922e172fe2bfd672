import { HttpEvent, HttpEventType, HttpRequest, HttpResponse } from '@angular/common/http';
import { Observable, Subscriber, Subscription } from 'rxjs';
import { WriteInvalidation } from '../cache/cache-access';
import { AttemptContext } from '../core/attempt-context';
import { aborted, cancelled, classify, isFromBackend, timedOut } from '../core/failure';
import { QueueContext } from '../core/queue-context';
import { AttemptResult } from '../core/stages';
import { headersOf } from '../http/headers';
import { link } from '../primitives/relay';
import { Attempt } from '../scheduler/attempt';
import { Pauses } from '../scheduler/pauses';
import { Scheduler } from '../scheduler/scheduler';
import { Advice } from './advice';
import { Flight } from './flight';
import { sendAndDecode } from './legacy-bodies';
import { RequestBuilder } from './request-builder';
import { AttemptFailure } from './retry/flight-retries';
import { timeLimit } from './retry/time-limit';

/** An upload may show no progress, so its idle timeout grows by the time it takes at this rate. */
const MIN_UPLOAD_BYTES_PER_MS = 1;

/** What all the attempts of a queue report to. */
export interface SendHost {
  readonly context: QueueContext;
  readonly scheduler: Scheduler;
  readonly pauses: Pauses;
  readonly builder: RequestBuilder;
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
  #sentAt = 0;
  #bytes = 0;
  #uploadMs = 0;

  constructor(
    private readonly host: SendHost,
    private readonly flight: Flight,
    private readonly timeoutMs: number,
    private readonly write?: WriteInvalidation,
  ) {
    this.#context = new AttemptContext(flight.job);
    this.#isConnected = host.context.isServer;
    this.attempt = flight.nextAttempt(() => this.#onConnected());
    this.result = timeLimit(
      host.context.clock,
      () => new AttemptFailure(timedOut(flight, `silent for ${timeoutMs} ms`)),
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

    const request = host.builder.build(flight, this.#context, attempt.hint);
    const sending = new Subscription();
    out.add(sending);
    out.add(() => this.#end());
    this.#setTimer = setTimer;
    this.#sentAt = context.clock.now();
    const { kind, bytes = 0 } = attempt.load!;
    if (kind === 'upload') this.#uploadMs = bytes / MIN_UPLOAD_BYTES_PER_MS;
    context.monitor.count('inFlight', 1);
    this.write?.apply();
    flight.countSend();
    if (this.#isConnected) this.#restartTimer();
    context.attempts.start(this.#context, sending, () =>
      link(sendAndDecode(flight.job, request), sending, {
        next: (event) => {
          if (event instanceof HttpResponse) out.next(this.#onResponse(request, event));
          else this.#onProgress(event);
        },
        error: (thrown) => {
          sending.unsubscribe();
          out.error(this.#onError(thrown));
        },
        complete: () => out.complete(),
      }),
    );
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

  #onResponse(request: HttpRequest<unknown>, response: HttpResponse<unknown>): AttemptResult {
    const { host, flight } = this;
    // The length of a response to HEAD is that of a body which was not sent.
    if (!this.#bytes && request.method !== 'HEAD') {
      this.#bytes = Number(headersOf(response)['content-length']) || 0;
    }
    host.scheduler.succeed(this.attempt, this.#bytes);
    host.builder.noteResponse(flight.job, response.url, true);
    if (ngDevMode) {
      host.advice!.checkUrlAndHeaders(this.#context, response);
      host.advice!.checkBypass(flight, request, response);
    }
    this.#end();
    this.write?.notify();
    return { response, sentAt: this.#sentAt, rewritten: this.#context.rewritten };
  }

  /** Returns what the attempt fails with. */
  #onError(thrown: unknown): unknown {
    const { host, flight } = this;
    const cause = isFromBackend(thrown) ? thrown : this.#context.failureBehind(thrown);
    if (cause) {
      host.builder.noteResponse(flight.job, cause.url, false);
      host.pauses.note(flight.job.origin, cause);
    } else if (ngDevMode) {
      host.advice!.noteOwnError(this.#context, thrown);
    }
    // The error is made last, so that it includes this attempt's time.
    this.#end();
    return cause ? new AttemptFailure(classify(flight.leader, cause)) : thrown;
  }

  #restartTimer(): void {
    this.#setTimer?.(this.timeoutMs + this.#uploadMs);
  }

  #end(): void {
    if (!this.#setTimer) return;
    const { clock, monitor } = this.host.context;
    this.#setTimer(Infinity);
    this.#setTimer = undefined;
    this.flight.countTime(clock.now() - this.#sentAt);
    monitor.countEnd(this.flight.job.origin, this.#bytes);
    this.write?.apply();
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
