import { HttpEvent, HttpEventType, HttpResponse } from '@angular/common/http';
import { Observable, Subscriber, Subscription } from 'rxjs';
import { headersOf } from '../http/headers';
import { VolleyError } from '../model/errors';
import { aborted, cancelled, classify, failure, isFromBackend, timedOut } from '../model/failure';
import { Job, Reply } from '../model/job';
import { link } from '../model/relay';
import { Environment } from './environment';
import { Flight } from './flights';
import { Invalidation } from './invalidation';
import { sendAndDecode } from './legacy-bodies';
import { SilenceTimer } from './retry/time-limit';
import { Attempt, createAttempt } from './schedule/attempt';
import { loadOf } from './schedule/load';
import { Scheduler } from './schedule/scheduler';
import { Wire } from './wire';

/** The parts of the engine that an attempt works with. */
export interface Network {
  readonly env: Environment;
  readonly scheduler: Scheduler;
  readonly invalidation: Invalidation;
  readonly wire: Wire;
}

/** One attempt of a flight: it waits for a slot, sends, and fails after `timeoutMs` of silence. */
export function attempt(network: Network, flight: Flight, timeoutMs: number): Observable<Reply> {
  return new Observable((out) => new Sending(network, flight, timeoutMs, out).enqueue());
}

class Sending {
  private readonly attempt: Attempt;
  private readonly job: Job;
  private isWaiting = true;
  private request?: Subscription;
  /** Set while it is on the network. */
  private silence?: SilenceTimer;
  private sentAt = 0;
  private bytes = 0;
  private isAnswered = false;
  private isConnected = false;

  constructor(
    private readonly network: Network,
    private readonly flight: Flight,
    private readonly timeoutMs: number,
    private readonly out: Subscriber<Reply>,
  ) {
    this.job = flight.job;
    const load = loadOf(this.job, typeof this.job.chain.id === 'function');
    // The job's id is its turn, so a retry keeps its place in line.
    this.attempt = createAttempt(flight.rank, this.job.id, load, () => {
      this.isConnected = true;
      this.silence?.reset();
    });
  }

  enqueue(): void {
    const { job, flight, out } = this;
    const { monitor, config } = this.network.env;
    monitor.count('queued', 1);
    // This runs after the subscribers have heard, so they can cancel or overtake the next in line.
    out.add(() => this.leave());
    if (!out.closed)
      this.network.scheduler.enter((flight.attempt = this.attempt), () => this.start());

    if (this.isWaiting && !job.effort.attempts && monitor.counts.queued > config.maxQueued) {
      // Leave the line first: the subscriber may free a slot as it hears.
      this.leave();
      const reason = `${config.maxQueued} requests are waiting already (maxQueued)`;
      out.error(failure(job, VolleyError, reason, { kind: 'queue-full' }));
    }
  }

  start(): void {
    this.stopWaiting();
    try {
      this.job.inZone(() => this.isStillWanted() && this.send());
    } catch (thrown) {
      this.out.error(thrown);
    }
  }

  /** Throws if the request must fail unsent. */
  private isStillWanted(): boolean {
    const { job, flight, out } = this;
    this.checkWanted();
    flight.report({ type: 'attempt', attempt: job.effort.attempts });
    // A listener may have changed anything.
    this.checkWanted();
    return !out.closed;
  }

  private checkWanted(): void {
    const { job, flight } = this;
    // One signal may abort many jobs in turn, and the slot of the first may come to the next.
    const members = [...flight.members.keys()];
    if (members.every(({ options }) => options.signal?.aborted)) throw aborted(members[0] ?? job);
    if (this.network.env.partition() !== job.partition && job.isWrite) {
      throw cancelled(job, 'the partition changed before it was sent');
    }
  }

  private send(): void {
    const { job, flight, out } = this;
    const { env, wire } = this.network;
    const request = wire.request(job, this.attempt.hint, job.effort.attempts++);
    this.silence = new SilenceTimer(env.clock, this.timeoutMs, () =>
      this.fail(() => timedOut(job, `silent for ${this.timeoutMs} ms`)),
    );
    this.sentAt = env.clock.now();
    this.request = new Subscription();
    env.monitor.count('inFlight', 1);
    this.outdate();
    flight.onSend?.();
    if (this.isConnected) this.silence?.reset();

    link(sendAndDecode(job, request), this.request, {
      next: (event) => (event instanceof HttpResponse ? this.answer(event) : this.hear(event)),
      error: (thrown) => {
        if (isFromBackend(thrown)) {
          wire.noteAnswer(job, thrown.url, false);
          return this.fail(() => classify(job, thrown));
        }
        this.land();
        out.error(thrown);
      },
      complete: () => out.complete(),
    });
  }

  private hear(event: HttpEvent<unknown>): void {
    const { type } = event;
    const { scheduler } = this.network;
    if (type === HttpEventType.DownloadProgress) {
      scheduler.progress(this.attempt, (this.bytes = event.loaded), event.total);
    }
    if (type === HttpEventType.ResponseHeader) scheduler.progress(this.attempt, 0);
    if (type !== HttpEventType.Sent) this.silence?.reset();
    for (const member of this.flight.members.keys()) member.onEvent?.(event);
  }

  private answer(response: HttpResponse<unknown>): void {
    this.bytes ||= +headersOf(response)['content-length'] || 0;
    this.network.scheduler.succeed(this.attempt, this.bytes);
    this.isAnswered = true;
    this.network.wire.noteAnswer(this.job, response.url, true);
    this.land();
    this.out.next({ response, sentAt: this.sentAt });
  }

  /** The error is made last, so that it knows this attempt's time. */
  private fail(error: () => VolleyError): void {
    this.request?.unsubscribe();
    this.land();
    this.out.error((this.flight.failure = error()));
  }

  /** The request is off the network, however that came about. */
  private land(): void {
    const { job, silence } = this;
    const { clock, monitor } = this.network.env;
    if (!silence) return;
    this.silence = undefined;
    silence.stop();
    job.effort.networkTimeMs += clock.now() - this.sentAt;
    monitor.landed(job.origin, this.bytes);
    this.outdate();
  }

  /** Aborts the request before its slot goes to the next. */
  private leave(): void {
    this.stopWaiting();
    this.request?.unsubscribe();
    this.land();
    this.network.scheduler.leave(this.attempt);
  }

  private stopWaiting(): void {
    if (this.isWaiting) this.network.env.monitor.count('queued', -1);
    this.isWaiting = false;
  }

  /** Those who show cached data hear of a write once: at its answer, or when its flight is over. */
  private outdate(): void {
    const { isWrite, url, options } = this.job;
    if (!isWrite) return;
    const { invalidation } = this.network;
    this.flight.untold = invalidation.write(url, options.invalidates);
    if (this.isAnswered) invalidation.tell(this.flight.untold.splice(0));
  }
}
