import { HttpEvent, HttpHandlerFn, HttpRequest, HttpResponse } from '@angular/common/http';
import { EMPTY, Observable, Subscription, concatMap, from, map, tap, throwError } from 'rxjs';
import { ClientError } from '../api/errors';
import { VolleyResponse } from '../api/response';
import { failure } from '../core/failure';
import { Job } from '../core/job';
import { setsLifetime } from '../core/lifetime';
import { JobResult, Served, StandIn } from '../core/stages';
import { Events, Trace, TracedRequest } from '../core/trace';
import { Write, isIn } from '../core/write';
import { just, relay } from '../primitives/relay';
import { OrdinaryRequests } from './ordinary-requests';
import { Parts } from './parts';
import { mayBeCovered, standInFor } from './stand-in';
import { StoredReads } from './stored-reads';

/** A response waits no longer than this for a create that the server may be taking. */
const MAX_CREATE_WAIT_MS = 3000;

/** A failure is held no longer than this for `offline`, whose own reads may wait behind it in an interceptor. */
const MAX_HOLD_MS = 1000;

/** A read on its way through the interceptors. */
interface Passing {
  /** What the queue has last sent up. */
  result?: JobResult;
  /** What `offline` makes for that, if it is a failure which it may cover. */
  offlineBody?: Promise<unknown>;
}

/**
 * Gives reads of JSON the writes that the server does not have yet. It stands ahead of the interceptors, where a
 * body has the shape that a rule's updates expect. Resources have an overlay of their own.
 */
export class Reads {
  readonly #passing = new WeakMap<Trace, Passing>();

  constructor(
    private readonly parts: Parts,
    private readonly ordinary: OrdinaryRequests,
    private readonly stored: StoredReads,
    /** Emits whenever an entry may have changed. */
    private readonly wakes: Observable<unknown>,
  ) {}

  onResult(request: HttpRequest<unknown>, result: JobResult): StandIn | undefined {
    const passing = this.#passing.get(TracedRequest.traceOf(request)!);
    if (!passing) return undefined;
    const offlineBody = mayBeCovered(result) ? this.#offlineBody(result.job) : undefined;
    Object.assign(passing, { result, offlineBody });
    if (!offlineBody) return undefined;
    return new Observable((out) => {
      const end = (body?: unknown): void => {
        out.next(body === undefined ? undefined : standInFor(result));
        out.complete();
      };
      void offlineBody.then(end);
      return this.parts.context.clock.after(MAX_HOLD_MS, end);
    });
  }

  pass(request: HttpRequest<unknown>, next: HttpHandlerFn): Events {
    if (request.responseType !== 'json') return this.ordinary.whenReady(request, next);
    return new Observable((subscriber) => {
      const askedAfter = this.parts.engine.ledger.successCount;
      const trace = TracedRequest.traceOf(request)!;
      const passing: Passing = {};
      let isSubscribing = true;
      let hasResponded = false;
      const update = (event: HttpEvent<unknown>): Events => {
        const { job, served } = passing.result ?? {};
        // It has only stood in for the failure.
        if (event instanceof HttpResponse && passing.offlineBody) return EMPTY;
        if (!(event instanceof HttpResponse) || !job || !served) return just(event);
        if (!served.entry && (job.call.onServed || !setsLifetime(job.options))) return just(event);
        // Hydration needs at once what the server's render has carried.
        const ready = isSubscribing ? just(undefined) : this.#whenWritesAreKnown(served);
        return ready.pipe(map(() => this.#withWrites(event, job, served, askedAfter)));
      };
      /** `otherwise` is how the interceptors have ended the read. They may have swallowed its failure. */
      const cover = (otherwise: Events): Events => {
        const { result, offlineBody } = passing;
        return offlineBody && !hasResponded
          ? offline(result!.job, offlineBody, otherwise)
          : otherwise;
      };
      const ofNewItem = (error: unknown): Events =>
        from(this.stored.dryRun({ request: trace.given, options: {}, observe: 'events' })).pipe(
          concatMap(({ job }) =>
            job?.call.offline
              ? offline(job, this.#offlineBody(job), failWith(error))
              : failWith(error),
          ),
        );
      this.#passing.set(trace, passing);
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

  #offlineBody(job: Job): Promise<unknown> {
    return this.parts.context.zone.run(() => this.stored.bodyFor(job, job.given));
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

function offline(job: Job, offlineBody: Promise<unknown>, otherwise: Events): Events {
  return from(offlineBody).pipe(
    concatMap((body) => {
      if (body === undefined) return otherwise;
      if (body === null) throw deleted(job);
      return just(new VolleyResponse({ body, url: job.url, source: 'memory', stale: true }));
    }),
  );
}

function failWith(error: unknown): Events {
  return throwError(() => error);
}

function deleted(job: Job): Error {
  const init = { status: 404, statusText: 'Not Found' };
  return failure({ job }, ClientError, 'a write on this device has deleted it', init);
}
