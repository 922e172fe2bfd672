import { HttpErrorResponse, HttpProgressEvent } from '@angular/common/http';
import { ResourceStreamItem, Signal, WritableSignal, computed, signal } from '@angular/core';
import { Observable, Subscription, defer, map } from 'rxjs';
import { NamedEntries } from '../api/cache-selector';
import { CacheChange, CacheNotice, selects } from '../core/cache-change';
import { GONE_OR_FORBIDDEN, cancelled, isOutage } from '../core/failure';
import { requestedPauseMs } from '../http/http-time';
import { Engine } from '../pipeline/engine';
import { link } from '../primitives/relay';
import {
  LoadEvent,
  LoadReason,
  LoadState,
  initialState,
  mayBeLooping,
  transition,
} from './load-state';
import { Overlay, OverlayChange } from './overlay';
import { Confirmed, Query } from './query';
import { REACTION_MS, ReloadLoopGuard } from './reload-loop-guard';

/** What a loader has to show. A resource has one part at most, and a list one for each page. */
export interface Shown<T> {
  readonly parts: readonly Confirmed<T>[];
  /** The parts' values, with the updates of optimistic writes. */
  readonly values: readonly T[];
  /** Why the last load failed. */
  readonly error?: Error;
  /** The parts are those of the request before, kept by `keepPreviousValue`. */
  readonly isPrevious?: boolean;
  /** Why the load that is planned or under way was asked for, if there is one. */
  readonly loading?: LoadReason;
}

/** What a loader is given by its resource. */
export interface Owner<T> {
  readonly engine: Engine;
  readonly guard: ReloadLoopGuard;
  readonly overlay: Overlay<T>;
  toQuery(): Query<T>;
  /** Angular's own `reload`: it has `load` called soon, unless it still waits for the last load. */
  angularReload(): boolean;
  isLocal(): boolean;
  /** Replaces the loader with a new one, which has nothing to show. */
  startOver(): void;
  /** Whether the partition has changed unnoticed. If so, the loader is replaced. */
  partitionChanged(): boolean;
}

type Stream<T> = Signal<ResourceStreamItem<T>>;

/**
 * All the loads of one request in one partition, and what they have left to show. It turns what
 * happens into events for `transition`, and starts or aborts loads as the state says.
 */
export class ResourceLoader<T> {
  readonly shown: WritableSignal<Shown<T>>;
  readonly progress = signal<HttpProgressEvent | undefined>(undefined);
  /** The queries of the present or last load. */
  protected queries: Query<T>[] = [];
  /** What is left if the server says that the response under way is gone or forbidden. */
  protected intact: readonly Confirmed<T>[] = [];
  #firstQuery?: Query<T>;
  #state: LoadState;
  /** The value of `shown`, to read without tracking it. */
  #shown: Shown<T>;
  /** What the state needs while it lasts: the request of `loading`, or the timer of `cooling-down`. */
  #work = Subscription.EMPTY;
  /** True until the next microtask. A load that ends by then has caused the change itself. */
  #hasJustChanged = false;
  /** Until when the server, in failing the last load, has asked to be left alone. */
  #pausedUntil = 0;
  /** Another read's success triggers one reload, and no more until a load succeeds. */
  #hasFollowedContact = false;
  /** Ends Angular's wait for the present load. */
  #settle?: () => void;
  readonly #stream: Stream<T> = computed(() => {
    const { values, error } = this.shown();
    return values.length ? { value: values[0] } : { error: error! };
  });

  constructor(
    protected readonly owner: Owner<T>,
    previous?: ResourceLoader<T>,
  ) {
    const { parts = [], values = [] } = previous ? previous.#shown : {};
    this.#shown = { parts, values, isPrevious: true };
    this.shown = signal(this.#shown);
    this.#state = initialState(owner.guard.counts);
  }

  /** What Angular's resource calls to load. Angular 22 shows a stream at once if it need not await it. */
  load(abortSignal: AbortSignal): Stream<T> | Promise<Stream<T>> {
    abortSignal.addEventListener('abort', () => {
      // Angular also aborts the last load just before it asks for the one that is due.
      if (this.#state.load.kind === 'loading') this.#dispatch({ type: 'stop' });
      this.#settle?.();
    });
    const settled = new Promise<Stream<T>>((resolve) => {
      this.#settle = () => {
        this.#settle = undefined;
        resolve(this.#stream);
      };
    });
    this.#begin();
    return this.#settle ? settled : this.#stream;
  }

  /** Drops the load that is under way or planned. */
  stop(): void {
    this.#dispatch({ type: 'stop' });
    this.#settle?.();
  }

  /** Asks the server by a request that is no older than this call. */
  reload(): boolean {
    if (!this.refresh()) {
      // The request of a load that has not begun will be new enough.
      if (!this.queries.length) return false;
      this.#dispatch({ type: 'change', action: 'invalidate', reason: 'refresh', suspect: 'none' });
    }
    for (const { job, sent = job } of this.#watched()) {
      if (sent.key) this.owner.engine.cache.invalidateInFlight(sent.key);
    }
    return true;
  }

  /** Asks the server, unless a load is under way. Resources with the same request share the call. */
  refresh(reason: LoadReason = 'refresh'): boolean {
    const before = this.#state;
    this.#dispatch({ type: 'refresh', reason });
    if (this.#state === before) return false;
    this.#show();
    return true;
  }

  /** As `refresh`, for a timer or an event. It does nothing while the server asks for a pause. */
  autoRefresh(): void {
    if (!this.#isPaused()) this.refresh();
  }

  reconnect(): void {
    if (!this.#isPaused()) this.#dispatch({ type: 'reconnect' });
  }

  /** Another read has reached the origin. After an outage that is worth one more load. */
  onContact(origin: string): void {
    const [query] = this.queries;
    const hasFailed = this.#state.load.kind === 'idle' && isOutage(this.#shown.error);
    if (hasFailed && !this.#hasFollowedContact && origin === (query?.sent ?? query?.job)?.origin) {
      this.#hasFollowedContact = true;
      this.reconnect();
    }
  }

  /** Names this request's entry, and not that of its URL with another query or another `cacheKey`. */
  selector(): NamedEntries {
    return { tag: this.firstQuery().ownTag };
  }

  /** Takes a value that was set by hand. */
  set(value: T): void {
    this.stop();
    const [query] = this.queries;
    const entry = query?.job.isWrite ? undefined : query?.entry();
    const askedAfter = this.owner.overlay.sequence;
    this.#show({ parts: [{ value, query, entry, askedAfter }], values: [] });
  }

  onNotice(notice: CacheNotice): void {
    const { owner } = this;
    if (owner.partitionChanged()) return;
    const watched = this.#watched();
    if (notice.action === 'put') {
      const { key } = notice;
      if (watched.some(({ job }) => job.key === key)) this.onPut();
      return;
    }
    const isNamed = watched.some((query) => selects(notice.which, query.entry()));
    if (notice.action === 'remove' && this.#mustDrop(notice, isNamed)) {
      this.stop();
      owner.startOver();
    } else if (isNamed && !(notice.isOfFailedWrite && owner.isLocal())) {
      if (ngDevMode) owner.guard.noteInvalidation(notice, this.#state.load.kind !== 'idle');
      this.markStaleAndReload(notice.action);
    }
  }

  onWrite({ changesValues, outdates }: OverlayChange): void {
    if (outdates && this.#watched().some((query) => outdates(query.entry()))) {
      // Its notice has come already, but only a load that begins now counts as newer than the write.
      this.markStaleAndReload();
    } else if (changesValues) {
      this.#show();
    }
    if (this.#state.load.kind === 'idle') return;
    this.#dispatch({ type: this.#isWriting() ? 'write-began' : 'writes-ended' });
  }

  /** Called after each load that has run to its end. */
  protected afterLoad?(reason: LoadReason, error?: Error): void;

  /** One load: the parts to show, each time that there are newer ones. */
  protected read(
    reason: LoadReason,
    [last]: readonly Confirmed<T>[],
  ): Observable<readonly Confirmed<T>[]> {
    const reads = this.queries[0].read(reason, last, (event) => this.progress.set(event));
    return reads.pipe(map((part) => [part]));
  }

  /** The query of the request itself, which in a list is that of page 0. */
  protected firstQuery(): Query<T> {
    this.#firstQuery ??= this.owner.toQuery();
    return this.#firstQuery;
  }

  protected onPut(): void {
    // Angular no longer looks at the stream once a value has been set by hand.
    if (this.owner.isLocal()) this.refresh('put');
    else this.#begin('put');
  }

  /** Marks what is shown as stale, and sees to it that a load begins after this moment. */
  protected markStaleAndReload(
    action: CacheChange['action'] = 'invalidate',
    reason: LoadReason = 'request',
  ): void {
    this.#show({ ...this.#shown, parts: asStale(this.#shown.parts) });
    this.#hasJustChanged = true;
    queueMicrotask(() => (this.#hasJustChanged = false));
    this.#dispatch({ type: 'change', action, reason, suspect: this.owner.guard.suspect });
  }

  /** The only place where the state changes. */
  #dispatch(event: LoadEvent): void {
    const before = this.#state.load;
    this.#state = transition(this.#state, event);
    this.owner.guard.noteCounts(this.#state);
    const { load } = this.#state;
    const goesOn = load.kind === before.kind && load.kind !== 'cooling-down';
    if (load === before || (goesOn && event.type !== 'begin')) return;

    const ended = this.#work;
    this.#work = new Subscription();
    if (load.kind === 'cooling-down') {
      const { clock } = this.owner.engine.context;
      this.#work.add(clock.after(REACTION_MS, () => this.#dispatch({ type: 'cooled-down' })));
    }
    if (load.kind === 'due') this.#askAngular();
    ended.unsubscribe();
  }

  /** Angular refuses to reload while it waits for a load's result. Then the load begins without it. */
  #askAngular(): void {
    if (this.owner.angularReload()) return;
    const work = this.#work;
    queueMicrotask(() => {
      if (!work.closed && !this.owner.angularReload()) this.#begin();
    });
  }

  #begin(reason?: LoadReason): void {
    const { owner } = this;
    if (owner.partitionChanged()) return this.#dispatch({ type: 'stop' });
    this.#dispatch({ type: 'begin', reason, isWriting: this.#isWriting() });
    const { load } = this.#state;
    this.#show();
    if (load.kind !== 'loading') return;
    const work = this.#work;
    owner.guard.noteLoad(work);
    this.progress.set(undefined);
    const loads = defer(() => {
      this.queries = [this.firstQuery()];
      return this.read(load.reason, this.#ownParts());
    });
    link(loads, work, {
      next: (parts) => this.#onParts(parts),
      error: (error) => this.#end(load.reason, error),
      complete: () => this.#end(load.reason),
    });
  }

  #onParts(parts: readonly Confirmed<T>[]): void {
    const missed = this.#missed;
    // A response that was asked for before a removal may be what the app wanted gone.
    if (missed === 'remove') return;
    this.#dispatch({ type: 'value' });
    this.#show({ parts: missed ? asStale(parts) : parts, values: this.#shown.values });
    this.#settle?.();
  }

  #end(reason: LoadReason, error?: Error): void {
    if (this.owner.partitionChanged()) return this.#dispatch({ type: 'stop' });
    const missed = this.#missed;
    const now = this.owner.engine.context.clock.now();
    const response = error instanceof HttpErrorResponse ? error : undefined;
    this.#pausedUntil = response ? now + requestedPauseMs(response, now) : 0;

    if (!error) this.#hasFollowedContact = false;

    let parts = this.#ownParts();
    if (error && reason !== 'more') {
      parts =
        response && GONE_OR_FORBIDDEN.includes(response.status) ? this.intact : asStale(parts);
    }
    const isWasted = missed ? this.#hasJustChanged : !parts.length;
    const failure = this.#isPaused() ? 'paused' : 'failure';
    const event: LoadEvent = {
      type: 'end',
      outcome: error ? failure : isWasted ? 'wasted' : 'success',
    };
    // After a dropped response the resource stays `loading`, unless its next load has to wait.
    const staysLoading =
      !error && missed === 'remove' && !mayBeLooping(transition(this.#state, event));
    if (!staysLoading) {
      // Angular needs a value or an error at the end of a load.
      const why = missed ? 'its entry was removed' : 'cancelAll took it';
      error ??= parts.length ? this.#shown.error : cancelled(this.queries[0], why);
      this.#show({ parts, values: this.#shown.values, error });
      this.#settle?.();
    }
    this.#dispatch(event);
    if (ngDevMode) this.owner.guard.noteEnd();
    this.afterLoad?.(reason, event.outcome === 'success' ? undefined : error);
    this.#show();
  }

  get #missed(): CacheChange['action'] | undefined {
    const { load } = this.#state;
    return load.kind === 'loading' ? load.missed : undefined;
  }

  /** Whether a removal takes away what is shown. An error counts, unless it may be part of a loop. */
  #mustDrop({ which }: CacheChange, isNamed: boolean): boolean {
    const { parts, error } = this.#shown;
    const isRunning = this.#state.load.kind === 'loading';
    // The parts that `keepPreviousValue` shows are another request's.
    if (!isNamed) return parts.some(({ entry }) => entry && selects(which, entry));
    return parts.length > 0 || (!!error && !isRunning && !mayBeLooping(this.#state));
  }

  #isWriting(): boolean {
    return this.#ownParts().some(({ entry }) => entry && this.owner.overlay.isWriting(entry));
  }

  #isPaused(): boolean {
    return this.owner.engine.context.clock.now() < this.#pausedUntil;
  }

  #watched(): Query<T>[] {
    const queries = [...this.queries, ...this.#ownParts().flatMap(({ query }) => query ?? [])];
    return queries.filter(({ job }) => !job.isWrite);
  }

  #ownParts(): readonly Confirmed<T>[] {
    return this.#shown.isPrevious ? [] : this.#shown.parts;
  }

  #show(shown = this.#shown): void {
    if (this.owner.partitionChanged()) return;
    const { load } = this.#state;
    const loading = load.kind === 'idle' || load.kind === 'cooling-down' ? undefined : load.reason;
    const values = this.owner.overlay.apply(shown.parts, shown.values, !!loading);
    this.#shown = { ...shown, values, loading };
    this.shown.set(this.#shown);
  }
}

function asStale<T>(parts: readonly Confirmed<T>[]): Confirmed<T>[] {
  return parts.map((part) => ({ ...part, stale: true }));
}
