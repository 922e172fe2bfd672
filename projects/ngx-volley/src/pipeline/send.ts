import { HttpEvent, HttpEventType, HttpResponse } from '@angular/common/http';
import { MonoTypeOperatorFunction, Observable, Subscriber, Subscription } from 'rxjs';
import { WriteInvalidation } from '../cache/cache-access';
import { headersOf } from '../http/headers';
import { VolleyError } from '../model/errors';
import { aborted, cancelled, classify, failure, isFromBackend, timedOut } from '../model/failure';
import { Passage } from '../model/passage';
import { QueueContext } from '../model/queue-context';
import { link } from '../model/relay';
import { Advice } from './advice';
import { AttemptResult, Flight } from './dedupe';
import { sendAndDecode } from './legacy-bodies';
import { RequestBuilder } from './request-builder';
import { AttemptFailure } from './retry/flight-retries';
import { timeLimit } from './retry/time-limit';
import { Attempt } from './schedule/attempt';
import { Pauses } from './schedule/pauses';
import { Scheduler } from './schedule/scheduler';

const SLOWEST_BYTES_PER_MS = 1;

/** Sends attempts, and tells the scheduler, the monitor and the cache how each is going. */
export class Sender {
  readonly #builder: RequestBuilder;
  readonly #advice?: Advice;

  constructor(
    private readonly scheduler: Scheduler,
    private readonly pauses: Pauses,
    private readonly context: QueueContext,
  ) {
    this.#builder = new RequestBuilder(context);
    if (ngDevMode) this.#advice = new Advice(context);
  }

  /** A flight's next attempt. Subscribing to `send` sends it; `timeoutMs` of silence fails it. */
  prepare(
    flight: Flight,
    timeoutMs: number,
    write?: WriteInvalidation,
  ): { attempt: Attempt; send: Observable<AttemptResult> } {
    const { scheduler, context } = this;
    const { clock, monitor } = context;
    const { job } = flight;
    // Only a browser has a line for connections.
    let isConnected = context.isServer;
    /** Set while the request is on the network. */
    let restartTimer: (() => void) | undefined;
    // Time in the browser's own line is no silence of the server's.
    const attempt = flight.nextAttempt(() => {
      if (!isConnected) restartTimer?.();
      isConnected = true;
    });

    const start = (out: Subscriber<AttemptResult>, setTimer: (limitMs: number) => void): void => {
      this.#checkWanted(flight);
      flight.report({ type: 'attempt', attempt: flight.effort.attempts });
      // A listener may have changed anything.
      this.#checkWanted(flight);
      if (out.closed) return;

      const passage = new Passage(job);
      const request = this.#builder.build(flight, passage, attempt.hint);
      const sentAt = clock.now();
      const sending = new Subscription();
      let bytes = 0;
      // An upload may show no progress, so it gets the time that it would take on the slowest link.
      let uploadMs =
        attempt.load!.kind === 'upload' ? attempt.load!.bytes! / SLOWEST_BYTES_PER_MS : 0;
      const end = (): void => {
        if (!restartTimer) return;
        restartTimer = undefined;
        setTimer(Infinity);
        flight.countTime(clock.now() - sentAt);
        monitor.countEnd(job.origin, bytes);
        write?.apply();
      };
      const onProgress = (event: HttpEvent<unknown>): void => {
        passage.noteEvent(event);
        if (event.type === HttpEventType.DownloadProgress) {
          scheduler.progress(attempt, (bytes = event.loaded), event.total);
        }
        if (event.type === HttpEventType.ResponseHeader) scheduler.progress(attempt, 0);
        if (event.type !== HttpEventType.Sent) {
          // Upload progress may only tell what the system has buffered.
          if (event.type !== HttpEventType.UploadProgress) uploadMs = 0;
          restartTimer?.();
        }
        for (const member of flight.members.keys()) member.onProgress(event);
      };
      const onResponse = (response: HttpResponse<unknown>): void => {
        // The length of a response to HEAD is that of a body which was not sent.
        if (request.method !== 'HEAD') bytes ||= +headersOf(response)['content-length'] || 0;
        scheduler.succeed(attempt, bytes);
        this.#builder.noteResponse(job, response.url, true);
        if (ngDevMode) {
          this.#advice!.checkUrlAndHeaders(passage, response);
          this.#advice!.checkBypass(flight, request, response);
        }
        end();
        write?.notify();
        out.next({ response, sentAt, rewritten: passage.rewritten });
      };
      const onError = (thrown: unknown): void => {
        const cause = isFromBackend(thrown) ? thrown : passage.failureBehind(thrown);
        if (cause) this.#builder.noteResponse(job, cause.url, false);
        else if (ngDevMode) this.#advice!.noteOwnError(passage, thrown);
        if (cause) this.pauses.note(job.origin, cause);
        sending.unsubscribe();
        // The error is made last, so that it knows this attempt's time.
        end();
        out.error(cause ? new AttemptFailure(classify(flight.leader, cause)) : thrown);
      };

      out.add(sending);
      out.add(end);
      restartTimer = () => setTimer(timeoutMs + uploadMs);
      monitor.count('inFlight', 1);
      write?.apply();
      flight.countSend();
      if (isConnected) restartTimer?.();
      context.passages.start(passage, sending, () =>
        link(sendAndDecode(job, request), sending, {
          next: (event) => (event instanceof HttpResponse ? onResponse(event) : onProgress(event)),
          error: onError,
          complete: () => out.complete(),
        }),
      );
      if (ngDevMode) this.#advice!.watchForJam(sending);
    };
    const send = timeLimit<AttemptResult>(
      clock,
      () => new AttemptFailure(timedOut(flight, `silent for ${timeoutMs} ms`)),
      (setTimer) => new Observable((out) => flight.leader.inZone(() => start(out, setTimer))),
    );
    return { attempt, send };
  }

  /** Sees to a first attempt that has to wait, and fails it while `maxQueued` others do. */
  whileWaiting<T>(
    flight: Flight,
    attempt: Attempt,
    write?: WriteInvalidation,
  ): MonoTypeOperatorFunction<T> {
    const { monitor, config } = this.context;
    return (source) =>
      new Observable((subscriber) => {
        source.subscribe(subscriber);
        if (flight.effort.attempts || subscriber.closed) return;
        if (monitor.counts.queued <= config.maxQueued) {
          // HttpClient would have sent the write, so a read made from now on must not get what
          // preceded it. A stopped queue sends nothing, and goes on serving from its cache.
          if (!this.scheduler.isStopped) write?.apply();
          return;
        }
        // Leave the line first: the subscriber may free a slot as it gets the error.
        this.scheduler.leave(attempt);
        const reason = `${config.maxQueued} requests are waiting already (maxQueued)`;
        subscriber.error(failure(flight, VolleyError, reason, { kind: 'queue-full' }));
      });
  }

  /** Throws if the request must fail unsent. */
  #checkWanted(flight: Flight): void {
    // One signal may abort many jobs in turn, and the slot of the first may come to the next.
    const members = [...flight.members.keys()];
    if (members.every(({ job }) => job.options.signal?.aborted)) {
      throw aborted(members[0] ?? flight);
    }
    if (this.context.partition() !== flight.job.partition && flight.job.isWrite) {
      throw cancelled(flight, 'the partition changed before it was sent');
    }
  }
}
