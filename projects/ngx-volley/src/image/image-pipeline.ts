import { HttpResponse } from '@angular/common/http';
import { DestroyRef, PendingTasks, inject, untracked } from '@angular/core';
import { EMPTY, Observable, Subject, Subscriber, Subscription, of } from 'rxjs';
import { parse } from '../cache/delivery';
import { CacheChange } from '../cache/disk-tier';
import { bareUrl } from '../http/address';
import { headersOf } from '../http/headers';
import { ALIAS } from '../model/cache-selector';
import { Call, toHttpRequest } from '../model/call';
import { check, checkAmount } from '../model/check';
import { TESTING_CONFIG } from '../model/config';
import { Job } from '../model/job';
import { merge } from '../model/merge';
import { LOW_RANK, Rank, rankOf } from '../model/priority';
import { VolleyResponse } from '../model/response';
import { Engine } from '../pipeline/engine';
import { DefaultRetryPolicy } from '../pipeline/retry/default-retry-policy';
import { ImageMemory } from './image-memory';
import { ImageOptions } from './image-options';
import { IMAGES_CONFIG } from './images-config';
import { mayBePersonal, memoryLimits } from './keeping';
import { LruImageCache } from './lru-image-cache';
import { nativeChain } from './native-chain';
import { Picture } from './picture';
import { limitsOf } from './sizing';
import { Source, Want, toFile } from './source';

/** A hidden tab draws no frames, so a batch waits no longer than this for one. */
const LONGEST_BATCH_MS = 100;

/** A picture and what it was made from. Whoever wants it beyond the moment must hold it. */
export interface Found {
  readonly source: Source;
  readonly picture: Picture;
}

/** The way of a picture: memory, or else the queue; then resizing; then the next frame. */
export class ImagePipeline {
  private readonly engine = inject(Engine);
  private readonly config = inject(IMAGES_CONFIG, { optional: true }) ?? {};
  private readonly pendingTasks = inject(PendingTasks);
  readonly env = this.engine.env;
  /** Tells of a change to the cache once the pictures in memory have obeyed it. */
  readonly changes = new Subject<CacheChange>();
  readonly isTesting = !!inject(TESTING_CONFIG, { optional: true });
  private readonly memory = new ImageMemory(
    this.config.cache ??
      new LruImageCache(this.config.memoryBytes ?? (this.env.isServer ? 0 : threeScreens())),
  );
  private frame?: Promise<unknown>;

  constructor() {
    this.engine.invalidation.notices.subscribe((notice) => {
      if (notice.action === 'put') return;
      this.memory.remove(notice.which);
      this.changes.next(notice);
    });
    inject(DestroyRef).onDestroy(() => this.memory.remove());
  }

  /** The job for the URL as given, whose key stands for the picture at every size. */
  toJob(url: string, want: Want): Job {
    checkImage(url, want.options);
    return this.engine.toJob(this.toCall(url, want));
  }

  /** A picture from memory, at once. With `atAnySize` it may be too small for the element. */
  peek(job: Job, want: Want, atAnySize?: boolean): Found | undefined {
    const source = this.recall(job, () => (atAnySize ? 0 : this.widthFor(want)));
    const picture = source?.find(want, atAnySize);
    if (picture) this.memory.keep(source!, picture, this.env.clock.now());
    return picture && { source: source!, picture };
  }

  /** Emits once, unless it is cancelled. `ranks` orders it among pictures, if its priority is LOW. */
  load(url: string, want: Want, ranks: Observable<Rank>): Observable<VolleyResponse<Found>> {
    if (this.env.isServer) return EMPTY;
    // Untracked: an effect that subscribes must not come to depend on the partition.
    return new Observable((subscriber) => untracked(() => this.open(url, want, ranks, subscriber)));
  }

  /** The width to ask `urlFor` for; `Infinity` for the original. */
  widthFor({ options, img }: Want): number {
    return (this.config.urlFor && limitsOf(options, img).width) || Infinity;
  }

  urlAt(url: string, widthPx: number): string {
    return (widthPx < Infinity && !isInline(url) && this.config.urlFor?.(url, widthPx)) || url;
  }

  private open(url: string, want: Want, ranks: Observable<Rank>, out: Subscriber<unknown>): void {
    const { engine } = this;
    const job = this.toJob(url, want);
    const body = !want.options.signal?.aborted && this.peek(job, want);
    if (body) return void of(new VolleyResponse({ body, url, source: 'memory' })).subscribe(out);

    const askedAt = engine.tiers.log.tick();
    const forWidth = this.widthFor(want);
    const known = this.recall(job, () => forWidth);
    const sizedUrl = this.urlAt(url, forWidth);
    const call: Call = {
      ...this.toCall(sizedUrl, want, sizedUrl === url ? undefined : job),
      ranks: rankOf(want.options.priority ?? 'low') > LOW_RANK ? undefined : ranks,
      // All the work is the parser's, so it can be cancelled, and what is no picture is not stored.
      parse: (response) => {
        // Those who share a fetch share its source. A refresh, which outlives `out`, brings a new one.
        const shared = out.closed ? undefined : (known ?? this.recall(job, () => forWidth));
        const source =
          shared ?? this.toSource(job, response, call.request.urlWithParams, forWidth, askedAt);
        return this.develop(source, want, out);
      },
    };
    if (!known) return void engine.run(call).subscribe(out);
    // Another size of a file in memory needs no network, but obeys tags and signals all the same.
    const fromMemory = new VolleyResponse({ url, source: 'memory' });
    engine.run(call, (sized) => parse(sized, fromMemory)).subscribe(out);
  }

  private async develop(source: Source, want: Want, holds: Subscription): Promise<Found> {
    holds.add(this.pendingTasks.add());
    const picture = await source.make(want, holds);
    if (!this.isTesting) await this.nextFrame();
    if (picture.holders) this.memory.keep(source, picture, this.env.clock.now());
    return { source, picture };
  }

  private nextFrame(): Promise<unknown> {
    return (this.frame ??= new Promise((resolve) => {
      this.env.zone.runOutsideAngular(() => requestAnimationFrame(resolve));
      this.env.clock.after(LONGEST_BATCH_MS, () => resolve(0));
    }).then(() => (this.frame = undefined)));
  }

  private recall(job: Job, forWidth: () => number): Source | undefined {
    if (job.cacheMode === 'reload' || job.cacheMode === 'no-cache') return undefined;
    return this.memory.find(job.key, this.env.clock.now(), forWidth);
  }

  private toSource(
    job: Job,
    response: HttpResponse<unknown>,
    askedUrl: string,
    forWidth: number,
    askedAt: number,
  ): Source {
    const now = this.env.clock.now();
    const headers = headersOf(response);
    const { body, header } = toFile(response.body, headers['content-type']);
    const limits = memoryLimits(job, headers, now);
    const entry = this.engine.cache.writer.entryOf(job, response, (body as Blob).size ?? 0, limits);
    const source = new Source(entry, body, forWidth, this.memory, header);
    const [asked, answered] = [askedUrl, response.url ?? askedUrl].map(
      (url) => this.env.addresses.resolve(url).url,
    );
    const isPersonal = mayBePersonal(job, headers, asked !== answered, this.env.hasPartition);
    const isCurrent =
      this.env.partition() === job.partition && !this.engine.tiers.log.isOutdated(job, askedAt);
    if (isCurrent && job.key && !isPersonal) this.memory.add(source);
    return source;
  }

  /** What outdates `original` outdates the answer too. */
  private toCall(url: string, { options, img }: Want, original?: Job): Call {
    const { addresses, config } = this.env;
    const { origin } = addresses.resolve(url);
    const isOurs = origin === addresses.pageOrigin || this.config.httpOrigins?.includes(origin);
    const { via = 'auto', method = 'GET' } = options;
    const isHttp =
      this.isTesting || method !== 'GET' || via === 'http' || (via === 'auto' && isOurs);
    // An element shows no progress, so its timeout covers the whole load and must be a long one.
    const { retryPolicy = config.retryPolicy && new DefaultRetryPolicy(30_000, 2, 1) } = options;
    const alias = original ? { cacheTags: [...original.tags, ALIAS + bareUrl(original.url)] } : {};
    // Reading the header of a blob would take a trip to another process. A mock is given blobs.
    const responseType = this.engine.chain.backend === 'testing' ? 'blob' : 'arraybuffer';
    return {
      request: toHttpRequest(method, url, merge(options, { responseType })),
      options: merge(options, merge(alias, { retryPolicy, copy: false })),
      chain: isHttp && !isInline(url) ? undefined : nativeChain(img),
      observe: 'response',
      skipMemory: true,
    };
  }
}

/** Whether the URL holds the picture itself, or names one that the page holds. */
export function isInline(url: string): boolean {
  return /^(data|blob):/i.test(url);
}

function threeScreens(): number {
  return 3 * screen.width * screen.height * devicePixelRatio ** 2 * 4;
}

function checkImage(url: string, options: ImageOptions): void {
  const { scaleType = 'fit-xy', via = 'auto' } = options;
  check(url && typeof url === 'string', "a picture's URL", url, 'a string that is not empty');
  checkAmount('maxWidth', options.maxWidth);
  checkAmount('maxHeight', options.maxHeight);
  const isScaleType = /^(center-inside|center-crop|fit-xy)$/.test(scaleType);
  check(isScaleType, 'scaleType', scaleType, 'center-inside, center-crop or fit-xy');
  check(/^(auto|http|native)$/.test(via), 'via', via, 'auto, http or native');
}
