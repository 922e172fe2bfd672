import { HttpEventType } from '@angular/common/http';
import { Observable, Subscriber, Subscription } from 'rxjs';
import { copyOf, sizeOf } from '../http/body';
import { VolleyError } from '../model/errors';
import { aborted, cancelled } from '../model/failure';
import { Host } from '../model/host';
import { Job } from '../model/job';
import { link } from '../model/relay';
import { VolleyResponse } from '../model/response';

/** A job tied to its subscriber. It finishes exactly once. */
export class OpenJob {
  /** All that is being done for the job. Unsubscribing from it is what cancels. */
  readonly work = new Subscription();
  private answer?: VolleyResponse<unknown>;
  private toldSent = false;

  constructor(
    readonly job: Job,
    private readonly subscriber: Subscriber<unknown>,
    private readonly host: Host,
  ) {}

  run(answers: Observable<VolleyResponse<unknown>>): void {
    const { job, subscriber, work } = this;
    const { signal, runToCompletion } = job.options;
    subscriber.add(() => runToCompletion || job.refreshing || this.stop());
    let running = work;
    if (signal) {
      // An abort lets go of the network first, but the job stays within reach of `cancelAll`.
      work.add((running = new Subscription()));
      const abort = (): void => {
        running.unsubscribe();
        this.fail(aborted(job));
      };
      signal.addEventListener('abort', abort);
      work.add(() => signal.removeEventListener('abort', abort));
      if (signal.aborted) abort();
    }
    if (job.call.observe === 'events') {
      job.onEvent = (event) => {
        this.tellSent();
        const isWanted = job.wantsProgress || event.type === HttpEventType.User;
        if (isWanted && event.type !== HttpEventType.Sent) this.tell(event);
      };
    }
    link(answers, running, {
      next: (answer) => this.deliver(answer),
      error: (error) => this.fail(error),
      complete: () => this.finish('success', () => subscriber.complete()),
    });

    // HttpClient serialises a body on subscription. One that is sent later must not have changed.
    const { body } = job.request;
    const isData = body?.constructor === Object || Array.isArray(body);
    if (isData && !work.closed && sizeOf(body) >= 0) {
      job.request = job.request.clone({ body: copyOf(body) });
    }
  }

  /** Ends the job without a word to its subscriber. */
  stop(): void {
    this.finish(this.answer && !this.job.refreshing ? 'success' : 'cancelled');
  }

  /** Tells the subscriber of a job that `cancelAll` has stopped. */
  tellCancelled(): void {
    const { job, subscriber } = this;
    job.inZone(() =>
      job.call.intercepted && !this.answer
        ? subscriber.error(cancelled(job, 'cancelAll took it'))
        : subscriber.complete(),
    );
  }

  private deliver(answer: VolleyResponse<unknown>): void {
    const { job, work } = this;
    const { observe, wantsFresh } = job.call;
    // A signal tells its listeners in turn, and this job's turn may not have come.
    if (job.options.signal?.aborted) return this.fail(aborted(job));
    if (observe === 'events') this.tellSent();
    this.answer = answer;
    this.tell(observe === 'body' ? answer.body : answer);
    // No server header makes a plain `get` emit twice. The refresh goes on without the subscriber.
    if (answer.intermediate && !wantsFresh && job.options.softTtl === undefined && !work.closed) {
      job.inZone(() => this.subscriber.complete());
    }
  }

  private tellSent(): void {
    if (this.toldSent) return;
    this.toldSent = true;
    this.tell({ type: HttpEventType.Sent });
  }

  private tell(value: unknown): void {
    if (!this.job.finished) this.job.inZone(() => this.subscriber.next(value));
  }

  private fail(error: unknown): void {
    const isCancelled = error instanceof VolleyError && error.kind === 'cancelled';
    this.finish(isCancelled ? 'cancelled' : 'error', () => this.subscriber.error(error), error);
  }

  private finish(
    outcome: 'success' | 'error' | 'cancelled',
    tell?: () => void,
    error = this.job.coveredError,
  ): void {
    const { job, answer, work } = this;
    if (job.finished) return;
    job.finished = true;
    // A subscriber hears before the slot and the pending task go, since it may ask for more.
    if (!tell) work.unsubscribe();
    const status = answer?.status ?? (error instanceof VolleyError ? error.status : undefined);
    const source = answer?.source;
    const { attempts, networkTimeMs } = job.effort;
    this.host.report(job, {
      type: 'finished',
      outcome,
      attempts,
      networkTimeMs,
      status,
      source,
      error,
    });
    job.call.onFinish?.(outcome, error);
    if (tell) job.inZone(tell);
    work.unsubscribe();
  }
}
