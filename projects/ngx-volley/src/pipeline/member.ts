import { HttpEvent, HttpEventType, HttpHandlerFn, HttpRequest } from '@angular/common/http';
import { Observable, Subscriber } from 'rxjs';
import { QueueEventDetail } from '../api/events';
import { asThrown } from '../core/failure';
import { Job } from '../core/job';
import { JobResult, RunningJob, Served } from '../core/stages';
import { RequestSnapshot } from '../http/request-snapshot';
import { link } from '../primitives/relay';
import { CallSubscriber } from './call-subscriber';

/** A job in the queue, and so a member of its flight. An interceptor that retries makes a second one. */
export class Member implements RunningJob {
  readonly snapshot: RequestSnapshot;
  /** Its own request has reached the backend, which has serialised the body. */
  isSent = false;
  /** Part of a response's body has reached its subscriber, so another attempt would splice two. */
  hasStreamed = false;
  #isSubscribing = true;
  #hasEmittedSent = false;

  constructor(
    readonly job: Job,
    private readonly arrived: HttpRequest<unknown>,
    readonly call: CallSubscriber,
    /** The later interceptors and the backend. */
    readonly next: HttpHandlerFn,
    private readonly out: Subscriber<HttpEvent<unknown>>,
  ) {
    this.snapshot = new RequestSnapshot(arrived);
  }

  /** The request with the body that it had when it reached the queue. */
  get request(): HttpRequest<unknown> {
    return this.#isSubscribing ? this.arrived : this.snapshot.get();
  }

  /** Emits the responses as HttpClient's events. */
  subscribeTo(responses: Observable<Served>): void {
    const { call, out } = this;
    link(responses, out, {
      next: (served) => this.#onServed(served),
      error: (error) => {
        call.cause = error;
        this.#tellOutboxes({ job: this.job, error });
        if (this.job.call.stale === 'any') return this.#failUnseen(error);
        call.inZone(() => out.error(this.job.call.chain ? error : asThrown(error)));
      },
      complete: () => call.inZone(() => out.complete()),
    });
    this.#isSubscribing = false;
    if (!out.closed && !this.isSent) this.snapshot.keep();
  }

  report(event: QueueEventDetail): void {
    this.call.report(event);
  }

  /** Gets HttpClient's events other than the response. */
  onProgress(event: HttpEvent<unknown>): void {
    if (event.type === HttpEventType.Sent) return this.emitSent();
    if (event.type === HttpEventType.DownloadProgress) {
      this.hasStreamed ||= !!event.partialText && this.job.call.observe === 'events';
    }
    this.#emit(event);
  }

  /** A caller gets one such event, however many attempts there are or whoever made them. */
  emitSent(): void {
    if (this.#hasEmittedSent) return;
    this.#hasEmittedSent = true;
    this.#emit({ type: HttpEventType.Sent });
  }

  #tellOutboxes(result: JobResult): void {
    for (const store of this.call.ledger.stores) store.onResult(this.arrived, result);
  }

  #onServed(served: Served): void {
    this.#tellOutboxes({ job: this.job, served });
    if (served.response.source !== 'network') this.emitSent();
    if (!this.out.closed && this.call.expect(served)) this.#emit(served.response);
  }

  /** A look in the cache that finds nothing is no failure for the app's interceptors to report. */
  #failUnseen(error: unknown): void {
    this.call.abort(error);
    this.out.complete();
  }

  #emit(event: HttpEvent<unknown>): void {
    this.call.inZone(() => this.out.next(event));
  }
}
