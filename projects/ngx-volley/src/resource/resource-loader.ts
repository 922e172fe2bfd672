import { HttpErrorResponse } from '@angular/common/http';
import { PendingTasks, WritableSignal, signal, untracked } from '@angular/core';
import { Observable, Subscription, defer, noop } from 'rxjs';
import { CacheNotice, selects } from '../core/cache-change';
import { cancelled } from '../core/failure';
import { requestedPauseMs } from '../http/http-time';
import { link } from '../primitives/relay';
import { OverlayChange } from './overlay';
import { Part, Query, QueryScope } from './query';
import { LoadOutcome, ReloadLoopGuard } from './reload-loop-guard';
import {
  Action,
  Load,
  LoadResult,
  State,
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

/**
 * The loads of one request in one partition. It turns what happens into actions for `reduce`, and
 * starts or aborts loads as the state says. Call all but `nextLoad` untracked.
 */
export class ResourceLoader<T> {
  readonly shown: WritableSignal<Shown<T>>;
  /** False from a change until the app next reads the resource or asks it to load. Reloads wait for that. */
  readonly isWanted = signal(true);
  readonly #guard: ReloadLoopGuard;
  #first?: Query<T>;
  #reads = Subscription.EMPTY;
  /** Ends the running load's pending task. */
  #endTask = noop;
  /** Until when the server, in failing the last load, has asked to be left alone. */
  #pausedUntil = 0;

  /** With no `request` it loads nothing, and only holds a value that is set. */
  constructor(
    readonly request: string | VolleyResourceRequest | undefined,
    readonly scope: QueryScope<T>,
    private readonly read: Read<T>,
    initial: Shown<T>,
  ) {
    this.shown = signal(initial);
    this.#guard = new ReloadLoopGuard(scope.engine.context);
  }

  /** The load whose turn it is, if there is one. An effect that asks runs again when that may change. */
  nextLoad(): Load | undefined {
    if (this.request === undefined) return undefined;
    return nextLoad(this.shown(), () => this.isWanted() && !this.#isWriting());
  }

  begin(load: Load): void {
    const { engine, reading, progress } = this.scope;
    this.stop();
    this.dispatch({ type: 'begin', load });
    this.#guard.onBegin();
    this.#reads = new Subscription();
    this.#endTask = engine.context.injector.get(PendingTasks).add();
    progress.set(undefined);
    reading.clear();
    const results = defer(() => this.read(load, ownParts(this.shown()), this.firstQuery()));
    link(results, this.#reads, {
      next: (result) => untracked(() => this.#onResult(result)),
      error: (error) => untracked(() => this.#onNoResult(error)),
      complete: () => untracked(() => this.#onNoResult(this.shown().error)),
    });
  }

  /** Aborts what is under way, as the loader or its load is being replaced. */
  stop(): void {
    this.#reads.unsubscribe();
    this.#guard.cancelHold();
    if (this.shown().running) this.#onEnd('aborted');
  }

  /** Asks the server by a request that is no older than this call. Returns false if there is no request. */
  reload(pageCount?: number): boolean {
    if (this.request === undefined) return false;
    this.isWanted.set(true);
    this.dispatch({ type: 'reload', pageCount });
    for (const { sent } of this.#watched()) {
      if (sent.key) this.scope.engine.cache.invalidateInFlight(sent.key);
    }
    return true;
  }

  /** For a timer or an event. It does nothing while the server asks for a pause. */
  trigger(type: 'refresh' | 'online' | 'contact', origin?: string): void {
    const isElsewhere = origin !== undefined && origin !== this.#first?.sent.origin;
    if (this.request !== undefined && !isElsewhere && !this.#isPaused()) this.dispatch({ type });
  }

  set(value: T): void {
    const query = this.#first;
    const entry = query?.job.isWrite ? undefined : query?.entry();
    const askedAfter = this.scope.overlay.sequence;
    this.dispatch({ type: 'set', part: { value, query, entry, askedAfter } });
  }

  /** The query of the request itself, which in a list is that of page 0. Throws if that is bad. */
  firstQuery(): Query<T> {
    this.#first ??= new Query(this.scope, this.request!);
    return this.#first;
  }

  onNotice(notice: CacheNotice): void {
    const watched = this.#watched();
    const { parts, origin } = this.shown();
    if (notice.action === 'put') {
      if (!watched.some(({ job }) => job.key === notice.key)) return;
      // One page among several may now lead to other pages than before.
      if (watched.length > 1) this.#onChange('invalidate');
      else this.begin({ reason: 'put' });
      return;
    }
    const { action, which, time, isOfFailedWrite } = notice;
    // A removal takes away the last request's parts too.
    const shownEntries = action === 'remove' ? parts.flatMap(({ entry }) => entry ?? []) : [];
    const entries = [...watched.map((query) => query.entry()), ...shownEntries];
    const keepsDraft = isOfFailedWrite && origin === 'local';
    if (keepsDraft || !entries.some((entry) => selects(which, entry))) return;
    this.#guard.changedAt = time;
    this.#onChange(action);
  }

  onWrite({ changesValues, outdates }: OverlayChange): void {
    // The write's notice has come already, but only a load that begins now counts as newer than it.
    if (outdates && this.#watched().some((query) => outdates(query.entry()))) {
      this.#onChange('invalidate');
    }
    // A planned reload may have been waiting for this write.
    if (changesValues || this.shown().planned) this.#show(this.shown());
    if (this.shown().running && this.#isWriting()) this.dispatch({ type: 'defer' });
  }

  dispatch(action: Action<T>): void {
    const before = this.shown();
    let state = reduce(before, action);
    if (state === before) return;
    const hasEnded = before.running && !state.running;
    const isChange = action.type === 'invalidate' || action.type === 'remove';
    if (hasEnded) this.#onEnd(outcomeOf(action));
    if (state.planned && !state.running && (hasEnded || isChange)) {
      const holdMs = this.#guard.hold(() => this.dispatch({ type: 'hold', holdMs: 0 }));
      state = reduce(state, { type: 'hold', holdMs });
    }
    if (!state.parts.length && !state.error && !isBusy(state)) {
      const why = state.planned ? 'its entry was removed' : 'it ended with no response';
      state = { ...state, error: cancelled(this.firstQuery(), why) };
    }
    this.#show(state);
    // After its last result a load is still listened to, as an interceptor may send another.
    if (!state.running && (action.type !== 'result' || state.planned)) this.#reads.unsubscribe();
  }

  #onChange(type: 'invalidate' | 'remove'): void {
    if (!isBusy(this.shown())) this.isWanted.set(false);
    this.dispatch({ type });
  }

  #onResult(result: LoadResult<T>): void {
    const { context } = this.scope.engine;
    const { error } = result;
    const now = context.clock.now();
    // If a partition that is no signal has changed, this has the loader replaced before it shows anything.
    context.partition();
    this.#pausedUntil = error instanceof HttpErrorResponse ? now + requestedPauseMs(error, now) : 0;
    this.dispatch({ type: 'result', result, isPaused: this.#isPaused() });
  }

  /** The request is bad, or `cancelAll` has taken it. What is shown stays. */
  #onNoResult(error?: Error): void {
    if (this.shown().running) this.#onResult({ parts: ownParts(this.shown()), error });
  }

  #onEnd(outcome: LoadOutcome): void {
    this.#guard.onEnd(outcome);
    // Later, so that Angular learns of the new state before the app can count as stable.
    queueMicrotask(this.#endTask);
  }

  #show(state: State<T>): void {
    const isLoading = !!(state.running ?? state.planned);
    const values = this.scope.overlay.apply(state.parts, this.shown().values, isLoading);
    this.shown.set({ ...state, values });
  }

  #isWriting(): boolean {
    const { overlay } = this.scope;
    return ownParts(this.shown()).some(({ entry }) => entry && overlay.isWriting(entry));
  }

  #isPaused(): boolean {
    return this.scope.engine.context.clock.now() < this.#pausedUntil;
  }

  /** The queries whose entries are shown or being loaded. */
  #watched(): Query<T>[] {
    const shown = ownParts(this.shown()).flatMap(({ query }) => query ?? []);
    return [...new Set([...this.scope.reading, ...shown])].filter(({ job }) => !job.isWrite);
  }
}

/** How a load has ended, if this action has ended it. */
function outcomeOf<T>(action: Action<T>): LoadOutcome {
  if (action.type !== 'result') return 'aborted';
  return action.result.error || !action.result.parts.length ? 'failure' : 'success';
}
