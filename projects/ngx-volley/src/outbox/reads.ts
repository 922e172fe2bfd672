import { HttpEvent, HttpHandlerFn, HttpRequest, HttpResponse } from '@angular/common/http';
import { Observable, Subscription, catchError, concatMap, defer, map } from 'rxjs';
import { ClientError, NetworkError } from '../api/errors';
import { VolleyResponse } from '../api/response';
import { failure, isOutage } from '../core/failure';
import { Job } from '../core/job';
import { setsLifetime } from '../core/lifetime';
import { JobResult, Served } from '../core/stages';
import { Events, Trace, TracedRequest } from '../core/trace';
import { Write, isIn } from '../core/write';
import { just, relay } from '../primitives/relay';
import { OrdinaryRequests } from './ordinary-requests';
import { Parts } from './parts';
import { StoredReads } from './stored-reads';

/** A response waits no longer than this for a create that the server may be taking. */
const MAX_CREATE_WAIT_MS = 3000;

/**
 * Gives reads of JSON the writes that the server does not have yet. It stands ahead of the interceptors, where a
 * body has the shape that a rule's updates expect. Resources have an overlay of their own.
 */
export class Reads {
  /** What the queue has last sent up through the interceptors. */
  readonly #results = new WeakMap<Trace, JobResult>();

  constructor(
    private readonly parts: Parts,
    private readonly ordinary: OrdinaryRequests,
    private readonly stored: StoredReads,
    /** Emits whenever an entry may have changed. */
    private readonly wakes: Observable<unknown>,
  ) {}

  onResult(request: HttpRequest<unknown>, result: JobResult): void {
    const trace = TracedRequest.traceOf(request);
    if (trace) this.#results.set(trace, result);
  }

  pass(request: HttpRequest<unknown>, next: HttpHandlerFn): Events {
    if (request.responseType !== 'json') return this.ordinary.whenReady(request, next);
    return new Observable((subscriber) => {
      const askedAfter = this.parts.engine.ledger.successCount;
      const trace = TracedRequest.traceOf(request)!;
      let isSubscribing = true;
      const update = (event: HttpEvent<unknown>): Events => {
        const { job, served } = this.#results.get(trace) ?? {};
        if (!(event instanceof HttpResponse) || !job || !served || job.call.onServed)
          return just(event);
        if (!served.entry && !setsLifetime(job.options)) return just(event);
        // Hydration needs at once what the server's render has carried.
        const ready = isSubscribing ? just(undefined) : this.#whenWritesAreKnown(served);
        return ready.pipe(map(() => this.#withWrites(event, job, served, askedAfter)));
      };
      const cover = (error: unknown): Events => {
        const { job, error: cause } = this.#results.get(trace) ?? {};
        if (job?.call.offline && isOutage(cause)) return this.#offline(job, error);
        throw error;
      };
      const events = this.ordinary.whenReady(request, next, undefined, () => this.#ofNew(trace));
      relay(events.pipe(concatMap(update), catchError(cover)), subscriber);
      isSubscribing = false;
    });
  }

  /** Stands in for a read that names an item whose create cannot be sent now, if its rule has `offline`. */
  #ofNew({ given }: Trace): Events {
    const { engine } = this.parts;
    return engine.resolve({ request: given, options: {}, observe: 'events' }).pipe(
      concatMap((job) => {
        const error = failure({ job }, NetworkError, 'its item has not reached the server yet');
        return job.call.offline ? this.#offline(job, error) : [];
      }),
    );
  }

  #offline(job: Job, error: unknown): Events {
    const { zone } = this.parts.context;
    const making = defer(() => zone.run(() => this.stored.bodyFor(job, job.call.offline!)));
    return making.pipe(
      map((body) => {
        if (body === undefined) throw error;
        if (body === null) throw deleted(job);
        return new VolleyResponse({ body, url: job.url, source: 'memory', stale: true });
      }),
    );
  }

  /**
   * A stale response gets every write that it lacks. Any other gets only those that have had to wait, so
   * that online a read has the server's own response.
   */
  #withWrites(
    response: HttpResponse<unknown>,
    job: Job,
    { entry, response: { stale } }: Served,
    askedAfter: number,
  ): HttpResponse<unknown> {
    const isLacked = (write: Write): boolean => {
      if (entry) return (stale || write.isDeferred) && !isIn(write, entry);
      return write.isDeferred && (write.success?.count ?? Infinity) > askedAfter;
    };
    const subject = { partition: job.partition, url: job.url, tags: entry?.tags ?? job.tags };
    const body = this.stored.withWrites(response.body, subject, isLacked);
    if (body === response.body) return response;
    if (body === null) throw deleted(job);
    return response.clone({ body });
  }

  /** The server's list may hold the item of a create that is on its way, under an id that is not known yet. */
  #whenWritesAreKnown({ entry }: Served): Observable<void> {
    const { store, context } = this.parts;
    const creates = [...store.entries.begun].filter(
      ({ state, write, record }) =>
        !entry && state.type === 'sending' && write.creates && record.isDeferred,
    );
    const areKnown = (): boolean =>
      store.isReady && creates.every(({ state }) => state.type !== 'sending');
    if (areKnown()) return just(undefined);
    return new Observable((subscriber) => {
      const waiting = new Subscription();
      const end = (): void => {
        waiting.unsubscribe();
        context.zone.run(() => relay(just(undefined), subscriber));
      };
      // Not within a transaction, which the app's code could keep waiting.
      waiting.add(this.wakes.subscribe(() => areKnown() && store.inTurn(end)));
      waiting.add(context.clock.after(MAX_CREATE_WAIT_MS, end));
      return waiting;
    });
  }
}

function deleted(job: Job): Error {
  const init = { status: 404, statusText: 'Not Found' };
  return failure({ job }, ClientError, 'a write on this device has deleted it', init);
}
