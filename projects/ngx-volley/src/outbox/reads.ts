import { HttpEvent, HttpHandlerFn, HttpRequest, HttpResponse } from '@angular/common/http';
import {
  EMPTY,
  Observable,
  Subscription,
  concatMap,
  defer,
  from,
  map,
  tap,
  throwError,
} from 'rxjs';
import { ClientError, VolleyError } from '../api/errors';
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
      let hasResponded = false;
      const update = (event: HttpEvent<unknown>): Events => {
        const { job, served } = this.#results.get(trace) ?? {};
        if (!(event instanceof HttpResponse) || !job || !served) return just(event);
        if (!served.entry && (job.call.onServed || !setsLifetime(job.options))) return just(event);
        // Hydration needs at once what the server's render has carried.
        const ready = isSubscribing ? just(undefined) : this.#whenWritesAreKnown(served);
        return ready.pipe(map(() => this.#withWrites(event, job, served, askedAfter)));
      };
      /** `otherwise` is how the interceptors have ended the read. They may have swallowed its failure. */
      const cover = (otherwise: Events): Events => {
        const { job, error } = this.#results.get(trace) ?? {};
        // A 500 is the server's own response, and what `offline` makes is only a likeness.
        const isCovered = isOutage(error) && (error as VolleyError).status !== 500;
        return isCovered && !hasResponded ? this.#offline(job, otherwise) : otherwise;
      };
      const ofNewItem = (error: unknown): Events =>
        from(this.stored.dryRun({ request: trace.given, options: {}, observe: 'events' })).pipe(
          concatMap(({ job }) => this.#offline(job, failWith(error))),
        );
      const events = this.ordinary.whenReady(request, next, undefined, ofNewItem).pipe(
        concatMap(update),
        tap((event) => (hasResponded ||= event instanceof HttpResponse)),
      );
      relay(events, subscriber, {
        error: (error) => relay(cover(failWith(error)), subscriber),
        complete: () => relay(cover(EMPTY), subscriber),
      });
      isSubscribing = false;
    });
  }

  #offline(job: Job | undefined, otherwise: Events): Events {
    if (!job?.call.offline) return otherwise;
    const { zone } = this.parts.context;
    return defer(() => zone.run(() => this.stored.bodyFor(job, job.given))).pipe(
      concatMap((body) => {
        if (body === undefined) return otherwise;
        if (body === null) throw deleted(job);
        return just(new VolleyResponse({ body, url: job.url, source: 'memory', stale: true }));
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
    // Of a resource's response, all that is left to find out here is whether it has been deleted.
    const isResource = !!job.call.onServed;
    if (isResource && !job.call.offline) return response;
    const subject = { partition: job.partition, url: job.url, tags: entry?.tags ?? job.tags };
    const body = this.stored.withWrites(response.body, subject, isLacked);
    if (body === response.body) return response;
    if (body === null) throw deleted(job);
    return isResource ? response : response.clone({ body });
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

function failWith(error: unknown): Events {
  return throwError(() => error);
}

function deleted(job: Job): Error {
  const init = { status: 404, statusText: 'Not Found' };
  return failure({ job }, ClientError, 'a write on this device has deleted it', init);
}
