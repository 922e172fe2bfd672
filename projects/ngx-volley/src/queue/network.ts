import { HttpErrorResponse, HttpEvent, HttpEventType, HttpResponse } from '@angular/common/http';
import { Observable, Subscriber, Subscription } from 'rxjs';
import { VolleyError } from '../request/errors';
import { cancelled, classify, failure, timedOut } from '../request/failure';
import { headersOf } from '../request/headers';
import { Reply } from '../request/job';
import { link } from '../request/relay';
import { SilenceTimer } from '../retry/time-limit';
import { Scheduler, Slot } from '../schedule/scheduler';
import { Environment } from './environment';
import { Flight } from './flights';
import { Invalidation } from './invalidation';
import { sendAndDecode } from './legacy-bodies';
import { Wire } from './wire';

/** Makes one attempt of a flight: waits for a slot, sends, and watches for silence. */
export class Network {
  private readonly wire: Wire;

  constructor(
    private readonly scheduler: Scheduler,
    private readonly invalidation: Invalidation,
    private readonly env: Environment,
  ) {
    this.wire = new Wire(env);
  }

  attempt(flight: Flight, timeoutMs: number): Observable<Reply> {
    const { job } = flight;
    const { monitor, config } = this.env;
    return new Observable((out) => {
      const waiting = new Subscription(() => monitor.count('queued', -1));
      monitor.count('queued', 1);
      out.add(waiting);

      // The slot is let go only after the subscribers have heard, so that they can cancel or
      // overtake the next in line. One who leaves on hearing the answer has not aborted it.
      const holding = new Subscription();
      let release = (): void => holding.unsubscribe();
      out.add(() => release());
      const start = (slot: Slot): Observable<never> =>
        new Observable((held) => {
          waiting.unsubscribe();
          const onAnswer = (): void => void (release = () => held.complete());
          try {
            job.inZone(() => this.send(flight, timeoutMs, slot, out, onAnswer));
          } catch (thrown) {
            out.error(thrown);
          }
        });
      // The job's id is its turn, so a retry keeps its place in line.
      flight.place = { rank: flight.rank, order: job.id, origin: job.origin };
      link(this.scheduler.run(flight.place, start), holding);

      if (!waiting.closed && !job.effort.attempts && monitor.counts.queued > config.maxQueued) {
        const reason = `${config.maxQueued} requests are waiting already (maxQueued)`;
        waiting.unsubscribe();
        out.error(failure(job, VolleyError, reason, { kind: 'queue-full' }));
      }
    });
  }

  private send(
    flight: Flight,
    timeoutMs: number,
    slot: Slot,
    out: Subscriber<Reply>,
    onAnswer: () => void,
  ): void {
    const { job } = flight;
    const { env } = this;
    // One signal may abort many jobs in turn, and the slot of the first may come to the next.
    if ([...flight.members.keys()].every(({ options }) => options.signal?.aborted)) return;
    if (env.partition() !== job.partition && job.isWrite) {
      throw cancelled(job, 'the partition changed before it was sent');
    }
    const attempt = job.effort.attempts;
    flight.report({ type: 'attempt', attempt });
    if (out.closed) return;

    const sentAt = env.clock.now();
    let bytes = 0;
    const outdate = (hasEnded: boolean): void => {
      if (job.isWrite) this.invalidation.write(job.url, job.options.invalidates, hasEnded);
    };
    const sending = new Subscription(() => {
      silence.stop();
      job.effort.networkTimeMs += env.clock.now() - sentAt;
      env.monitor.landed(job.origin, bytes);
      outdate(true);
    });
    const fail = (error: () => VolleyError): void => {
      sending.unsubscribe();
      out.error((flight.failure = error()));
    };
    const silence = new SilenceTimer(env.clock, timeoutMs, () =>
      fail(() => timedOut(job, `silent for ${timeoutMs} ms`)),
    );
    job.effort.attempts++;
    env.monitor.count('inFlight', 1);
    out.add(sending);
    outdate(false);
    flight.onSend?.();
    slot.whenConnected(() => silence.reset());

    const next = (event: HttpEvent<unknown>): void => {
      const { type } = event;
      if (event instanceof HttpResponse) {
        slot.received((bytes ||= +headersOf(event)['content-length'] || 0));
        this.wire.noteAnswer(job, event.url);
        onAnswer();
        sending.unsubscribe();
        return out.next({ response: event, sentAt });
      }
      if (type === HttpEventType.DownloadProgress) slot.received((bytes = event.loaded));
      if (type === HttpEventType.ResponseHeader) slot.received(bytes);
      if (type !== HttpEventType.Sent) silence.reset();
      for (const member of flight.members.keys()) member.onEvent?.(event);
    };
    const error = (thrown: unknown): void => {
      // Anything else, a subclass too, is an interceptor's own and passes through untouched.
      if ((thrown as object)?.constructor === HttpErrorResponse) {
        return fail(() => classify(job, thrown as HttpErrorResponse));
      }
      sending.unsubscribe();
      out.error(thrown);
    };
    const request = this.wire.request(job, flight.rank, attempt);
    link(sendAndDecode(job, request), out, { next, error, complete: () => out.complete() });
  }
}
