import { HttpHandlerFn, HttpRequest } from '@angular/common/http';
import { Observable, Subscription, concatMap, ignoreElements, map, share, tap } from 'rxjs';
import { QueueEventDetail } from '../api/events';
import { VolleyResponse } from '../api/response';
import { Job } from '../core/job';
import { FlightResult } from '../core/stages';
import { Engine } from '../pipeline/engine';
import { Member } from '../pipeline/member';
import { NetworkStage } from '../pipeline/queue';
import { merge } from '../primitives/merge';
import { just } from '../primitives/relay';
import { KeptResponses, Reusable, isWithin, signatureOf } from './kept-responses';
import { LearnedRoute } from './learned-routes';

/** How long after it was started a prefetch may be taken. */
const PREFETCH_MS = 10_000;

/** What all navigations of a queue have in common. */
export interface NavigationHost {
  readonly engine: Engine;
  readonly kept: KeptResponses;
  /** The stage of each prefetch, by its request as given. */
  readonly prefetchStages: WeakMap<HttpRequest<unknown>, NetworkStage>;
  /** Settles once the latest screen has been rendered. */
  rendered?: Promise<void>;
}

/** A response that a read may take in place of a network call of its own. */
interface Offer {
  /** Emits once: `undefined` if the call has failed, or does not stand for another. */
  readonly outcome: Observable<Reusable | undefined>;
  /** When it was asked for. */
  readonly tick: number;
  /** What a read reports as it takes the offer. */
  readonly event: QueueEventDetail;
  /** Set for a prefetch. */
  readonly startedAt?: number;
  isTaken?: boolean;
}

/** The network calls of one navigation, or of the intent that went before it. */
export class SharedReads {
  /** Unsubscribing aborts the prefetches that no read waits for. */
  readonly prefetches = new Subscription();
  /** The signatures whose call was of no use to another read, and so is not worth prefetching. */
  readonly unshared = new Set<string>();
  /** Whether reads may take kept responses, as after Back. */
  restores = false;
  readonly #offers = new Map<string, Offer>();

  constructor(
    private readonly host: NavigationHost,
    /** The router URL that they are for. */
    readonly url: string,
  ) {}

  /** Sends the job's call past the interceptors ahead of the queue, unless its response is on offer. */
  prefetch(job: Job, next: HttpHandlerFn, route: LearnedRoute): void {
    if (this.#offerFor(job)) return;
    const { engine, prefetchStages } = this.host;
    let isSent = false;
    const results = new Observable<FlightResult>((out) => {
      prefetchStages.set(job.given, (member, network) => {
        member.report({ type: 'prefetch' });
        // The cache is not shown the response: only the real read knows its tags and its parser.
        return (miss) => {
          isSent = true;
          const alone = network(merge(miss, { isAlone: true }));
          return alone.pipe(
            tap((result) => out.next(result)),
            ignoreElements(),
          );
        };
      });
      return engine.enter(job.call, next).pipe(ignoreElements()).subscribe(out);
    });
    const { offer } = this.#share(job, results, { type: 'prefetched' }, engine.context.clock.now());
    this.prefetches.add(offer.outcome.subscribe());
    this.prefetches.add(() => void (isSent && route[offer.isTaken ? 'used' : 'wasted']++));
  }

  /** A read's response: one that is on offer, or else that of `ownCall`. */
  read(member: Member, ownCall: Observable<FlightResult>): Observable<FlightResult> {
    const { job } = member;
    const offer = this.#offerFor(job);
    if (!offer) return this.#lead(job, ownCall);
    member.report(offer.event);
    member.emitSent();
    return offer.outcome.pipe(
      concatMap((reusable) => this.#afterRender(reusable)),
      concatMap((reusable) => {
        if (reusable) return just(this.#take(job, offer, reusable));
        member.report({ type: 'turned-away' });
        return this.#lead(job, ownCall);
      }),
    );
  }

  #offerFor(job: Job): Offer | undefined {
    const { kept, engine } = this.host;
    const offer = this.#offers.get(signatureOf(job));
    const now = engine.context.clock.now();
    const isInTime = isWithin(PREFETCH_MS, offer?.startedAt ?? now, now);
    if (offer && isInTime && kept.isCurrent(job, offer.tick)) return offer;
    const last = this.restores ? kept.find(job, this.url) : undefined;
    return last && { outcome: just(last), tick: last.tick, event: { type: 'restored' } };
  }

  #lead(job: Job, ownCall: Observable<FlightResult>): Observable<FlightResult> {
    const { kept } = this.host;
    const { offer, results } = this.#share(job, ownCall, { type: 'joined', leaderId: job.id });
    return results.pipe(
      tap({ error: () => kept.note(job, this.url, offer.tick) }),
      map(([result, reusable]) => {
        kept.note(job, this.url, offer.tick, reusable);
        return reusable ? merge(result, { isShared: true }) : result;
      }),
    );
  }

  #take(job: Job, offer: Offer, reusable: Reusable): FlightResult {
    const { response, sentAt, receivedAt } = reusable;
    const source = offer.event.type === 'restored' ? 'memory' : 'network';
    offer.isTaken = true;
    this.host.kept.note(job, this.url, offer.tick, reusable);
    return {
      response: new VolleyResponse(merge(response, { source } as const)),
      sent: job.request,
      sentAt,
      receivedAt,
      effort: { attempts: 0, networkTimeMs: 0 },
      isShared: true,
    };
  }

  /** Puts a network call on offer. It is aborted when its last subscriber has left. */
  #share(
    job: Job,
    call: Observable<FlightResult>,
    event: QueueEventDetail,
    startedAt?: number,
  ): { offer: Offer; results: Observable<[FlightResult, Reusable?]> } {
    const { kept } = this.host;
    const signature = signatureOf(job);
    let reusable: Reusable | undefined;
    const noteEnd = (): void => void (reusable || this.unshared.add(signature));
    const results = call.pipe(
      map((result): [FlightResult, Reusable?] => [
        result,
        (reusable = kept.toReusable(job, result)),
      ]),
      tap({ error: noteEnd, complete: noteEnd, unsubscribe: () => this.#offers.delete(signature) }),
      share({ resetOnError: false, resetOnComplete: false }),
    );
    const outcome = new Observable<Reusable | undefined>((out) => {
      const end = (): void => void just(reusable).subscribe(out);
      return results.subscribe({ error: end, complete: end });
    });
    const offer = { outcome, tick: kept.tick(), event, startedAt };
    this.#offers.set(signature, offer);
    return { offer, results };
  }

  /** No response from a network reaches a component before its first render, so none of these may. */
  async #afterRender<T>(value: T): Promise<T> {
    // A constructor reads as its route is activated, just before the navigation ends.
    await undefined;
    await this.host.rendered;
    return value;
  }
}
