import { HttpErrorResponse, HttpResponseBase } from '@angular/common/http';
import { ResourceStreamItem, Signal, computed, signal, untracked } from '@angular/core';
import { Subscription } from 'rxjs';
import { CacheEntryInfo, CacheNotice, selects } from '../model/cache-selector';
import { Call } from '../model/call';
import { GONE_OR_FORBIDDEN, cancelled } from '../model/failure';
import { Job } from '../model/job';
import { VolleyOptions } from '../model/options';
import { link } from '../model/relay';
import { VolleyResponse } from '../model/response';
import { Engine } from '../pipeline/engine';

/** What a reading has to show: a value, an error or, at first, neither. */
export interface Shown<T> {
  readonly item?: ResourceStreamItem<T>;
  readonly response?: HttpResponseBase;
  readonly stale?: boolean;
  readonly refreshError?: Error;
}

/** What a reading asks of its resource. */
export interface Owner {
  /** Angular's own `reload`: it has `load` called soon, unless a load is due or under way. */
  reload(): boolean;
  isLocal(): boolean;
  /** Replaces the reading with a new one, which has nothing to show. */
  startOver(): void;
  /** Whether the partition has changed unnoticed. If so, the reading is replaced. */
  partitionChanged(): boolean;
}

/** Where a load looks: where the request's own options say, on the server, or at a `cache.put`. */
type Aim = 'as-asked' | 'server' | 'put';

type Stream<T> = Signal<ResourceStreamItem<T>>;

/** All the loads of one request in one partition, and what they have left to show. */
export class Reading<T> {
  readonly shown = signal<Shown<T>>({});
  readonly #stream: Stream<T> = computed(() => this.shown().item!);
  #aim: Aim = 'as-asked';
  /** Angular has agreed to reload, and has yet to call `load`. */
  #isDue = false;
  #running = Subscription.EMPTY;
  /** Ends Angular's wait for the present load. */
  #settle?: () => void;
  /** Never run: it gives the request's key, URL and tags. */
  #job?: Job;
  /** What selectors are tried on. It outlasts the entry, and is made up if there never was one. */
  #entry?: CacheEntryInfo;

  constructor(
    private readonly engine: Engine,
    private readonly toCall: () => Call,
    private readonly owner: Owner,
  ) {}

  /** The resource's loader. Angular 22 shows a stream at once if it need not await it. */
  load(abortSignal: AbortSignal): Stream<T> | Promise<Stream<T>> {
    this.#isDue = false;
    this.#job ??= this.engine.toJob(this.toCall());
    abortSignal.addEventListener('abort', () => this.stop());
    const settled = new Promise<Stream<T>>((resolve) => {
      this.#settle = () => {
        this.#settle = undefined;
        resolve(this.#stream);
      };
    });
    this.#run();
    return this.#settle ? settled : this.#stream;
  }

  stop(): void {
    this.#running.unsubscribe();
    this.#settle?.();
  }

  /** Asks the server by a request that is no older than this call. */
  reload(): boolean {
    if (!this.refresh()) return false;
    if (this.#job?.key) this.engine.cache.invalidateInFlight(this.#job.key);
    return true;
  }

  /** Asks the server, unless a load is under way. Resources with the same request share the call. */
  refresh(): boolean {
    const isStarted = this.#requestReload();
    if (isStarted) this.#aim = 'server';
    return isStarted;
  }

  onNotice(notice: CacheNotice): void {
    const { owner } = this;
    const job = this.#job;
    // A write invalidates its own URL, so one that listened would be sent for ever.
    if (!job || job.isWrite || owner.partitionChanged()) return;
    if (notice.action === 'put') {
      if (notice.key !== job.key || !this.engine.cache.peek(job.key)) return;
      this.#aim = 'put';
      // Angular no longer looks at the stream once a value has been set by hand.
      return owner.isLocal() ? void this.#requestReload() : this.#run();
    }
    if (!selects(notice.which, this.#noteEntry())) return;
    if (notice.action === 'remove') {
      this.stop();
      return owner.startOver();
    }
    this.#running.unsubscribe();
    this.shown.update((shown) => ({ ...shown, stale: hasValue(shown) }));
    if (this.#aim === 'put') this.#aim = 'as-asked';
    // Angular refuses to reload during a load, but that load's response is invalidated too.
    if (!this.#requestReload() && !this.#isDue) this.#run();
  }

  #requestReload(): boolean {
    const agrees = this.owner.reload();
    this.#isDue ||= agrees;
    return agrees;
  }

  #run(): void {
    const { owner } = this;
    const aim = this.#aim;
    this.#running.unsubscribe();
    if (owner.partitionChanged()) return;
    let ending: { isCancelled?: boolean; error?: unknown } = {};
    const asked = this.toCall();
    const call: Call = {
      ...asked,
      options: { ...asked.options, ...overrideFor(aim, this.#job!.cacheMode) },
      onFinish: (outcome, error) => (ending = { isCancelled: outcome === 'cancelled', error }),
    };
    let last: VolleyResponse<T> | undefined;
    const running = (this.#running = new Subscription());
    link(this.engine.run<VolleyResponse<T>>(call), running, {
      next: (response) => {
        last = response;
        this.#noteEntry();
        const stale = response.stale && aim !== 'put';
        this.#show({ item: { value: response.body as T }, response, stale });
      },
      error: (error) => {
        running.unsubscribe();
        this.#fail(error);
      },
      complete: () => {
        running.unsubscribe();
        if (ending.error) this.#fail(ending.error);
        else if (ending.isCancelled) this.#giveUp();
        // The refresh brought the same body, so no second value came.
        else if (last?.intermediate) this.#show({ ...untracked(this.shown), stale: false });
      },
    });
  }

  /** A failed refresh keeps the value, unless the server says that it is gone or forbidden. */
  #fail(thrown: unknown): void {
    const shown = untracked(this.shown);
    const error = thrown as Error;
    const response = thrown instanceof HttpErrorResponse ? thrown : undefined;
    const keeps = hasValue(shown) && !(response && GONE_OR_FORBIDDEN.includes(response.status));
    this.#show(
      keeps ? { ...shown, stale: true, refreshError: error } : { item: { error }, response },
    );
  }

  /** `cancelAll` says no more, but a resource must end its load with a value or an error. */
  #giveUp(): void {
    if (untracked(this.shown).item) this.#settle?.();
    else this.#fail(cancelled({ job: this.#job! }, 'cancelAll took it'));
  }

  #show(shown: Shown<T>): void {
    if (this.owner.partitionChanged()) return;
    this.shown.set(shown);
    this.#settle?.();
  }

  #noteEntry(): CacheEntryInfo {
    const { key, url, tags } = this.#job!;
    const now = this.engine.context.clock.now();
    const entry = this.engine.cache.peek(key) ?? this.#entry;
    const times = { storedAt: now, freshUntil: now, usableUntil: now, standInUntil: 0 };
    const info = { bytes: 0, mustRevalidate: false, ...times, ...entry, body: undefined };
    const allTags = [...new Set([...tags, ...(entry?.tags ?? [])])];
    return (this.#entry = { ...info, key, url, tags: allTags });
  }
}

function hasValue({ item }: Shown<unknown>): boolean {
  return !!item && 'value' in item;
}

function overrideFor(aim: Aim, asked: RequestCache): VolleyOptions {
  if (aim === 'put') return { cache: 'only-if-cached' };
  return aim === 'server' && asked !== 'no-store' && asked !== 'reload'
    ? { cache: 'no-cache' }
    : {};
}
