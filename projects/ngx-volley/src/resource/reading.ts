import { HttpErrorResponse, HttpProgressEvent } from '@angular/common/http';
import { ResourceStreamItem, Signal, WritableSignal, computed, signal } from '@angular/core';
import { Observable, Subscription, defer, map } from 'rxjs';
import { sameBody, sizeOf } from '../http/body';
import { requestedPauseMs } from '../http/http-time';
import { CacheNotice, selects } from '../model/cache-selector';
import { GONE_OR_FORBIDDEN, cancelled } from '../model/failure';
import { OptimisticWrite } from '../model/optimistic-writes';
import { link } from '../model/relay';
import { Overlay } from '../optimistic/overlay';
import { Engine } from '../pipeline/engine';
import { Damper } from './damper';
import { Aim, Confirmed, Query } from './query';

/** What a reading has to show. A resource has one part at most, and a list one for each page. */
export interface Shown<T> {
  readonly parts: readonly Confirmed<T>[];
  /** The parts' values, with the updates of optimistic writes. */
  readonly values: readonly T[];
  /** Why the last load failed. */
  readonly error?: Error;
  /** The parts are those of the request before, kept by `keepPreviousValue`. */
  readonly isPrevious?: boolean;
  readonly isRunning?: boolean;
}

/** What a reading is given by its resource. */
export interface Owner<T> {
  readonly engine: Engine;
  readonly damper: Damper;
  readonly overlay: Overlay;
  toQuery(): Query<T>;
  /** Angular's own `reload`: it has `load` called soon, unless a load is due or under way. */
  reload(): boolean;
  isLocal(): boolean;
  /** Replaces the reading with a new one, which has nothing to show. */
  startOver(): void;
  /** Whether the partition has changed unnoticed. If so, the reading is replaced. */
  partitionChanged(): boolean;
}

type Stream<T> = Signal<ResourceStreamItem<T>>;

/** What has happened to the cache since a load began. */
interface Missed {
  readonly isRemoval?: boolean;
  /** True until the next microtask. A response that comes by then has caused the change. */
  isJustNow?: boolean;
}

/** All the loads of one request in one partition, and what they have left to show. */
export class Reading<T> {
  readonly shown: WritableSignal<Shown<T>>;
  readonly progress = signal<HttpProgressEvent | undefined>(undefined);
  /** The queries of the present or last load. */
  protected queries: Query<T>[] = [];
  /** What is left if the server says that the response under way is gone or forbidden. */
  protected intact: readonly Confirmed<T>[] = [];
  #state: Shown<T>;
  readonly #stream: Stream<T> = computed(() => {
    const { values, error } = this.shown();
    return values.length ? { value: values[0] } : { error: error! };
  });
  #aim: Aim = 'as-asked';
  /** A load is about to begin, and will see any change made by then. */
  #isDue = false;
  #running = Subscription.EMPTY;
  #missed?: Missed;
  /** The present load follows one that missed a change, so further changes let it finish. */
  #isFollowUp = false;
  #retriesIfFailed = false;
  #cancelWait: (() => void) | void = undefined;
  /** Until when the server, in failing the last load, has asked to be left alone. */
  #pausedUntil = 0;
  /** Ends Angular's wait for the present load. */
  #settle?: () => void;

  constructor(
    protected readonly owner: Owner<T>,
    previous?: Reading<T>,
  ) {
    const { parts = [], values = [] } = previous ? previous.#state : {};
    this.shown = signal((this.#state = { parts, values, isPrevious: true }));
  }

  /** The resource's loader. Angular 22 shows a stream at once if it need not await it. */
  load(abortSignal: AbortSignal): Stream<T> | Promise<Stream<T>> {
    abortSignal.addEventListener('abort', () => this.#abort());
    const settled = new Promise<Stream<T>>((resolve) => {
      this.#settle = () => {
        this.#settle = undefined;
        resolve(this.#stream);
      };
    });
    this.#run();
    return this.#settle ? settled : this.#stream;
  }

  /** Drops the load that is under way or waiting. */
  stop(): void {
    this.#isDue = false;
    this.#cancelWait?.();
    this.#abort();
  }

  /** Asks the server by a request that is no older than this call. */
  reload(): boolean {
    if (!this.refresh()) return false;
    for (const { job } of this.#watched()) {
      if (job.key) this.owner.engine.cache.invalidateInFlight(job.key);
    }
    return true;
  }

  /** Asks the server, unless a load is under way. Resources with the same request share the call. */
  refresh(aim: Aim = 'server'): boolean {
    const isStarted = this.#requestReload();
    if (isStarted) this.#aim = aim;
    return isStarted;
  }

  /** As `refresh`, for a timer or an event. It does nothing while the server asks for a pause. */
  autoRefresh(): void {
    if (!this.#isPaused()) this.refresh();
  }

  /** A load that is under way began without a network, and may yet fail for that. */
  reconnect(): void {
    if (!this.#isPaused()) this.#retriesIfFailed = !this.refresh();
  }

  /** Takes a value that was set by hand. */
  set(value: T): void {
    this.stop();
    const [query] = this.queries;
    const entry = query?.job.isWrite ? undefined : query?.entry();
    const askedAfter = this.owner.overlay.writes.successes;
    this.#show({ parts: [{ value, query, entry, askedAfter }], values: [] });
  }

  onNotice(notice: CacheNotice): void {
    const { owner } = this;
    if (owner.partitionChanged()) return;
    const watched = this.#watched();
    if (notice.action === 'put') {
      const { key } = notice;
      if (watched.some(({ job }) => job.key === key) && owner.engine.cache.peek(key)) this.onPut();
      return;
    }
    const { parts, error, isRunning } = this.#state;
    const isNamed = watched.some((query) => selects(notice.which, query.entry()));
    const isRemoval = notice.action === 'remove';
    const mustDrop = isNamed
      ? parts.length || (error && !isRunning && owner.damper.wasted < 2)
      : parts.some(({ entry }) => entry && selects(notice.which, entry));
    if (isRemoval && mustDrop) {
      this.stop();
      owner.startOver();
    } else if (isNamed) this.outdate(isRemoval);
  }

  onWrite(write: OptimisticWrite): void {
    const { overlay } = this.owner;
    overlay.note(write);
    // Its notice has come already, but only a load that begins now counts as newer than the write.
    const isNamed = (query: Query<T>): unknown => overlay.updatesOf(write, query.entry()).length;
    if (write.success && this.#watched().some(isNamed)) this.outdate();
    this.#show();
  }

  /** One load: the parts to show, each time that there are newer ones. */
  protected read(aim: Aim, [last]: readonly Confirmed<T>[]): Observable<readonly Confirmed<T>[]> {
    const reads = this.queries[0].read(aim, last, (event) => this.progress.set(event));
    return reads.pipe(map((part) => [part]));
  }

  protected onPut(): void {
    this.#aim = 'put';
    // Angular no longer looks at the stream once a value has been set by hand.
    if (this.owner.isLocal()) this.#requestReload();
    else this.#run();
  }

  /** Marks what is shown as stale, and sees to it that a load begins after this moment. */
  protected outdate(isRemoval?: boolean, aim?: Aim): void {
    const { damper } = this.owner;
    if (this.#aim !== 'server') this.#aim = aim ?? 'as-asked';
    this.#show({ ...this.#state, parts: asStale(this.#state.parts) });
    if (this.#isDue) return;
    if (this.#running.closed) return this.#follow(false);
    // Aborting every load would show nothing while changes keep coming, and would hide the failure
    // of a load whose interceptor made the change.
    if (this.#isFollowUp || damper.wasted) {
      const missed = { isRemoval: isRemoval || this.#missed?.isRemoval, isJustNow: true };
      this.#missed = missed;
      return queueMicrotask(() => (missed.isJustNow = false));
    }
    this.#running.unsubscribe();
    this.#follow(true);
  }

  #isPaused(): boolean {
    return this.owner.engine.context.clock.now() < this.#pausedUntil;
  }

  #watched(): Query<T>[] {
    const queries = [...this.queries, ...this.#ownParts().flatMap(({ query }) => query ?? [])];
    return queries.filter(({ job }) => !job.isWrite);
  }

  #ownParts(): readonly Confirmed<T>[] {
    return this.#state.isPrevious ? [] : this.#state.parts;
  }

  #follow(cameDuringLoad: boolean): void {
    this.#cancelWait?.();
    this.#cancelWait = this.owner.damper.follow(() => {
      this.#isFollowUp = cameDuringLoad;
      if (this.#isDue || this.#requestReload()) return;
      // Angular refuses to reload until it has taken the last load's result.
      this.#isDue = true;
      queueMicrotask(() => {
        if (this.#isDue && !this.#requestReload()) this.#run();
      });
    }, cameDuringLoad);
  }

  #requestReload(): boolean {
    const agrees = this.owner.reload();
    this.#isDue ||= agrees;
    return agrees;
  }

  #abort(): void {
    this.#running.unsubscribe();
    this.#settle?.();
  }

  #run(): void {
    const { owner } = this;
    const aim = this.#aim;
    this.#running.unsubscribe();
    this.#cancelWait?.();
    this.#isDue = this.#retriesIfFailed = false;
    this.#missed = undefined;
    if (owner.partitionChanged()) return;
    const running = (this.#running = new Subscription());
    owner.damper.begin(running);
    this.progress.set(undefined);
    this.#show();
    const loads = defer(() => {
      this.queries = [this.queries[0] ?? owner.toQuery()];
      return this.read(aim, this.#ownParts());
    });
    link(loads, running, {
      next: (parts) => {
        // A response that was asked for before a removal may be what the app wanted gone.
        if (this.#missed?.isRemoval) return;
        this.#show({ parts: this.#missed ? asStale(parts) : parts, values: this.#state.values });
        this.#settle?.();
      },
      error: (error) => this.#end(aim, error),
      complete: () => this.#end(aim),
    });
  }

  #end(aim: Aim, error?: Error): void {
    const { owner } = this;
    const missed = this.#missed;
    let parts = this.#ownParts();
    this.#running.unsubscribe();
    // The change that a failed follow-up came after may have been the same failure's doing.
    if (error && this.#isFollowUp) owner.damper.end(true);
    this.#isFollowUp = false;
    if (owner.partitionChanged()) return;
    const now = owner.engine.context.clock.now();
    this.#pausedUntil = error instanceof HttpErrorResponse ? now + requestedPauseMs(error, now) : 0;
    const isGone = error instanceof HttpErrorResponse && GONE_OR_FORBIDDEN.includes(error.status);
    if (error && aim !== 'more') parts = isGone ? this.intact : asStale(parts);
    owner.damper.end(!!(error || missed?.isJustNow || !(parts.length || missed)));
    // After a dropped response the resource goes on loading, unless its next load has to wait.
    if (error || !missed?.isRemoval || owner.damper.wasted > 1) {
      // It must end its load with a value or an error.
      const reason = missed ? 'its entry was removed' : 'cancelAll took it';
      const unsaid = (): Error | undefined =>
        parts.length ? this.#state.error : cancelled(this.queries[0], reason);
      this.#show({ parts, values: this.#state.values, error: error ?? unsaid() });
      this.#settle?.();
    }
    if (missed || (error && this.#retriesIfFailed && !this.#isPaused())) this.#follow(true);
  }

  #show(state = this.#state): void {
    if (this.owner.partitionChanged()) return;
    const isRunning = !this.#running.closed;
    const updated = this.owner.overlay.apply((this.#state = state).parts, isRunning);
    if (!updated) return;
    // What has not changed stays the same object, so that nothing derived from it is reset.
    const values = updated.map((value, index) => {
      const old = state.values[index];
      return value !== old && sizeOf(value) >= 0 && sameBody(value, old) ? old : value;
    });
    this.shown.set((this.#state = { ...state, values, isRunning }));
  }
}

function asStale<T>(parts: readonly Confirmed<T>[]): Confirmed<T>[] {
  return parts.map((part) => ({ ...part, stale: true }));
}
