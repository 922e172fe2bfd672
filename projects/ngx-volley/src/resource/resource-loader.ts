import { HttpErrorResponse, HttpProgressEvent } from '@angular/common/http';
import { PendingTasks, WritableSignal, signal } from '@angular/core';
import { Observable, Subscription, defer, noop } from 'rxjs';
import { CacheNotice, selects } from '../core/cache-change';
import { cancelled } from '../core/failure';
import { requestedPauseMs } from '../http/http-time';
import { link } from '../primitives/relay';
import { OverlayChange } from './overlay';
import { Part, Query, QueryScope } from './query';
import { ReloadLoopGuard } from './reload-loop-guard';
import {
  Action,
  Load,
  LoadResult,
  State,
  isAdding,
  isBusy,
  nextLoad,
  ownParts,
  reduce,
} from './resource-state';
import { VolleyResourceRequest } from './resource-types';

/** Does one load, and emits all that is then to be shown. `first` is the query of the request itself. */
export type Read<T> = (
  load: Load,
  shown: readonly Part<T>[],
  first: Query<T>,
) => Observable<LoadResult<T>>;

export interface Shown<T> extends State<T> {
  /** The parts' values, with the updates of optimistic writes. */
  readonly values: readonly T[];
}

/** What a loader works with. With no `request` it loads nothing, and only holds a value that is set. */
export interface LoaderSetup<T> extends Pick<QueryScope<T>, 'engine' | 'overlay' | 'options'> {
  readonly request?: string | VolleyResourceRequest;
  readonly read: Read<T>;
}

/**
 * The loads of one request in one partition. It turns what happens into actions for `reduce`, and
 * starts or aborts loads as the state says. Call its methods untracked.
 */
export class ResourceLoader<T> {
  readonly shown: WritableSignal<Shown<T>>;
  readonly progress = signal<HttpProgressEvent | undefined>(undefined);
  /** False from a change until the app next reads the resource or asks it to load. Reloads wait for that. */
  readonly isWanted = signal(true);
  readonly #scope: QueryScope<T>;
  readonly #guard: ReloadLoopGuard;
  #first?: Query<T>;
  #reads = Subscription.EMPTY;
  #endTask = noop;
  #cancelHold = noop;
  /** When the last change to its entries was begun. */
  #changedAt = -Infinity;
  /** Until when the server, in failing the last load, has asked to be left alone. */
  #pausedUntil = 0;

  constructor(
    readonly setup: LoaderSetup<T>,
    initial: Shown<T>,
  ) {
    const onProgress = (event: HttpProgressEvent): void => this.progress.set(event);
    this.shown = signal(initial);
    this.#scope = { ...setup, reading: new Set(), onProgress };
    this.#guard = new ReloadLoopGuard(setup.engine.context);
  }

  /** Begins the load whose turn it is, if there is one. */
  advance(): void {
    const state = this.shown();
    if (this.setup.request === undefined || state.running || !isBusy(state)) return;
    const load = nextLoad(state, this.isWanted() && !this.#isWriting());
    if (load) this.#begin(load);
  }

  /** The request is no longer wanted. */
  stop(): void {
    this.#reads.unsubscribe();
    this.#cancelHold();
    if (this.shown().running) this.#onEnd('aborted');
  }

  /** Asks the server by a request that is no older than this call. False if no new one is needed. */
  reload(pageCount?: number): boolean {
    this.isWanted.set(true);
    const isAboutToAsk = !this.shown().running && this.shown().planned?.reason === 'refresh';
    if (this.setup.request === undefined) return false;
    this.dispatch({ type: 'reload', pageCount });
    for (const { sent } of this.#watched()) {
      if (sent.key) this.setup.engine.cache.invalidateInFlight(sent.key);
    }
    return !isAboutToAsk;
  }

  /** For a timer or an event. It does nothing while the server asks for a pause. */
  trigger(type: 'refresh' | 'online' | 'contact', origin?: string): void {
    const isOwnOrigin = origin === undefined || origin === this.#first?.sent.origin;
    if (isOwnOrigin && !this.#isPaused() && this.#first) this.dispatch({ type });
  }

  set(value: T): void {
    const query = this.#first;
    const entry = query?.job.isWrite ? undefined : query?.entry();
    const askedAfter = this.setup.overlay.sequence;
    this.dispatch({ type: 'set', part: { value, query, entry, askedAfter } });
  }

  /** The query of the request itself, which in a list is that of page 0. Throws if that is bad. */
  firstQuery(): Query<T> {
    this.#first ??= new Query(this.#scope, this.setup.request!);
    return this.#first;
  }

  onNotice(notice: CacheNotice): void {
    const watched = this.#watched();
    const { parts, origin } = this.shown();
    if (notice.action === 'put') {
      if (!watched.some(({ job }) => job.key === notice.key)) return;
      // One page among several may now lead to other pages than before.
      if (watched.length > 1) this.#onChange('invalidate');
      else this.#begin({ reason: 'put' });
      return;
    }
    const { action, which, time, isOfFailedWrite } = notice;
    // A removal takes away the last request's parts too.
    const shownEntries = action === 'remove' ? parts.flatMap(({ entry }) => entry ?? []) : [];
    const entries = [...watched.map((query) => query.entry()), ...shownEntries];
    const keepsDraft = isOfFailedWrite && origin === 'local';
    if (keepsDraft || !entries.some((entry) => selects(which, entry))) return;
    this.#changedAt = time;
    this.#onChange(action);
  }

  onWrite({ changesValues, outdates }: OverlayChange): void {
    // The write's notice has come already, but only a load that begins now counts as newer than it.
    if (outdates && this.#watched().some((query) => outdates(query.entry()))) {
      this.#onChange('invalidate');
    }
    const state = this.shown();
    if (state.running && this.#isWriting()) this.dispatch({ type: 'defer' });
    // A planned reload may have been waiting for this write.
    else if (changesValues || state.planned) this.#show(state);
  }

  dispatch(action: Action<T>): void {
    const before = this.shown();
    let state = reduce(before, action);
    const isResult = action.type === 'result';
    const hasEnded = !!before.running && (!state.running || action.type === 'begin');
    const hasFailed = isResult && (action.result.error || !action.result.parts.length);
    if (hasEnded) this.#onEnd(hasFailed ? 'failure' : isResult ? 'success' : 'aborted');
    const isChange = action.type === 'invalidate' || action.type === 'remove';
    if (state.planned && !state.running && (hasEnded || isChange)) state = this.#held(state);
    if (!state.planned?.holdMs) this.#cancelHold();
    if (!state.parts.length && !state.error && !isBusy(state)) {
      const why = state.planned ? 'its entry was removed' : 'it ended with no response';
      state = { ...state, error: cancelled(this.firstQuery(), why) };
    }
    this.#show(state);
    // After its last result a load is still listened to, as an interceptor may send another.
    if (!state.running && (!isResult || state.planned)) this.#reads.unsubscribe();
  }

  #onChange(type: 'invalidate' | 'remove'): void {
    if (!isBusy(this.shown())) this.isWanted.set(false);
    this.dispatch({ type });
  }

  #held(state: State<T>): State<T> {
    const holdMs = this.#guard.holdMsAfter(this.#changedAt);
    const release = (): void => this.dispatch({ type: 'hold', holdMs: 0 });
    this.#cancelHold();
    if (holdMs && holdMs < Infinity) {
      this.#cancelHold = this.setup.engine.context.clock.after(holdMs, release);
    }
    return reduce(state, { type: 'hold', holdMs });
  }

  #begin(load: Load): void {
    const { engine, read } = this.setup;
    const reads = new Subscription();
    this.#reads.unsubscribe();
    this.#reads = reads;
    this.dispatch({ type: 'begin', load });
    this.progress.set(undefined);
    this.#scope.reading.clear();
    this.#guard.onBegin();
    this.#endTask = engine.context.injector.get(PendingTasks).add();
    const parts = (): readonly Part<T>[] => ownParts(this.shown());
    link(
      defer(() => read(load, parts(), this.firstQuery())),
      reads,
      {
        next: (result) => this.#onResult(result),
        error: (error) => this.#onResult({ parts: parts(), error, isAddFailure: isAdding(load) }),
        complete: () =>
          this.shown().running && this.#onResult({ parts: parts(), error: this.shown().error }),
      },
    );
  }

  #onResult(result: LoadResult<T>): void {
    const { context } = this.setup.engine;
    const { error } = result;
    const now = context.clock.now();
    // If a partition that is no signal has changed, this has the loader replaced before it shows anything.
    context.partition();
    this.#pausedUntil = error instanceof HttpErrorResponse ? now + requestedPauseMs(error, now) : 0;
    this.dispatch({ type: 'result', result, isPaused: this.#isPaused() });
  }

  #onEnd(outcome: 'success' | 'failure' | 'aborted'): void {
    this.#guard.onEnd(outcome);
    // Later, so that Angular learns of the new state before the app can count as stable.
    queueMicrotask(this.#endTask);
  }

  #show(state: State<T>): void {
    const isLoading = !!(state.running ?? state.planned);
    const values = this.setup.overlay.apply(state.parts, this.shown().values, isLoading);
    this.shown.set({ ...state, values });
  }

  #isWriting(): boolean {
    const { overlay } = this.setup;
    return ownParts(this.shown()).some(({ entry }) => entry && overlay.isWriting(entry));
  }

  #isPaused(): boolean {
    return this.setup.engine.context.clock.now() < this.#pausedUntil;
  }

  /** The queries whose entries are shown or being loaded. */
  #watched(): Query<T>[] {
    const shown = ownParts(this.shown()).flatMap(({ query }) => query ?? []);
    return [...new Set([...this.#scope.reading, ...shown])].filter(({ job }) => !job.isWrite);
  }
}
