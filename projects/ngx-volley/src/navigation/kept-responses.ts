import { HttpResponse } from '@angular/common/http';
import { CacheSelector } from '../api/cache-selector';
import { admit } from '../cache/admission';
import { withTags } from '../cache/cache-entry';
import { ChangeLog, Target } from '../cache/change-log';
import { isPrivateToUnknownUser, variesByCookie, whyUnshared } from '../cache/reuse';
import { Job, directivesOf } from '../core/job';
import { QueueContext } from '../core/queue-context';
import { FlightResult } from '../core/stages';
import { sizeOf } from '../http/body';
import { holdsToken } from '../http/credentials';
import { headersOf } from '../http/headers';
import { LruMap } from '../primitives/lru-map';

/** For all kept responses together. */
const MAX_BYTES = 5_000_000;
/** What a response takes up beside its body. */
const OVERHEAD_BYTES = 1000;
/** A browser's history is no longer. */
const MAX_SCREENS = 50;

/** A response that stands for every read with its signature. Each reader gets a copy of its body. */
export interface Reusable {
  readonly response: HttpResponse<unknown>;
  readonly sentAt: number;
  readonly receivedAt: number;
  readonly bytes: number;
  /** Whether Back and Forward may have it too. */
  readonly mayBeKept: boolean;
}

export interface Kept extends Reusable {
  readonly signature: string;
  /** The tick at which it was asked for. */
  readonly tick: number;
  /** The router URLs of the latest screens that have read it. */
  readonly screens: readonly string[];
}

/** Equal for two reads if one network call does for both: in what it gets, how fresh, how soon, and when it gives up. */
export function signatureOf({ browserCacheMode, rank, request, call, key }: Job): string {
  return `${browserCacheMode} ${rank} ${!call.chain} ${directivesOf(request)} ${key}`;
}

/** What a read is about. Unlike a key, it is the same for a Refresh button that adds headers or `no-store`. */
export function subjectOf({ url, options }: Job): string {
  return `${url} ${options.cacheKey}`;
}

/** The last response that a navigation has had for each subject, and the order of all that outdates one. */
export class KeptResponses {
  readonly #log = new ChangeLog();
  readonly #kept = new LruMap<string, Kept>(MAX_BYTES, ({ bytes }) => bytes);

  constructor(
    private readonly context: QueueContext,
    private readonly maxAgeMs: number,
  ) {}

  tick(): number {
    return this.#log.tick();
  }

  /** Whether a response that was asked for at `tick` may still go to the job. */
  isCurrent(job: Job, tick: number): boolean {
    return !this.#log.isInvalidated(this.#targetOf(job), tick);
  }

  /** With no selector, all that has been asked for so far is outdated. */
  outdate(which?: CacheSelector): void {
    this.#log.invalidate({ which });
    if (!which) this.#kept.clear();
  }

  outdateSubjectOf(job: Job): void {
    this.#log.invalidateKey(subjectOf(job));
  }

  toReusable(job: Job, result: FlightResult): Reusable | undefined {
    const { addresses, clock } = this.context;
    const { response, sent, sentAt } = result;
    const receivedAt = clock.now();
    const bytes = sizeOf(response.body) + OVERHEAD_BYTES;
    // The app has not asked for a cache, so a header of a later interceptor counts even with no `Vary`.
    if (!(bytes <= MAX_BYTES) || whyUnshared(job, sent, addresses, { vary: '*' })) return undefined;
    const headers = headersOf(response);
    // An earlier read of the screen may have set a cookie since it was asked for.
    if (variesByCookie(job.request, headers)) return undefined;
    const mayBeKept =
      typeof admit(job, { ttl: this.maxAgeMs }, [], result, addresses, receivedAt) !== 'string' &&
      !/no-store/i.test(headers['cache-control'] ?? '') &&
      !isPrivateToUnknownUser(job, headers) &&
      !holdsToken(response.body);
    return { response, sentAt, receivedAt, bytes, mayBeKept };
  }

  /** Notes how a navigation's read has ended. An answer that cannot be kept still replaces an older one. */
  note(job: Job, screen: string, tick: number, reusable?: Reusable): void {
    const subject = subjectOf(job);
    if (!this.#log.accept(this.#targetOf(job), tick)) return;
    const others = this.#kept.get(subject)?.screens.filter((url) => url !== screen) ?? [];
    const screens = [...others, screen].slice(-MAX_SCREENS);
    if (!reusable?.mayBeKept) this.#kept.delete(subject);
    else this.#kept.set(subject, { ...reusable, signature: signatureOf(job), tick, screens });
  }

  /** What Back would give the job. A read that asks for the server gets nothing. */
  find(job: Job, screen: string): Kept | undefined {
    const kept = this.#kept.get(subjectOf(job));
    const isUsable =
      kept?.signature === signatureOf(job) &&
      kept.screens.includes(screen) &&
      job.cacheMode === 'default' &&
      isWithin(this.maxAgeMs, kept.receivedAt, this.context.clock.now()) &&
      this.isCurrent(job, kept.tick);
    return isUsable ? kept : undefined;
  }

  #targetOf(job: Job): Target {
    const key = subjectOf(job);
    return { key, url: job.url, tags: withTags(job.tags, this.#log.tagsOf(key)) };
  }
}

/** A clock that was set back must not make an old response young. */
export function isWithin(limitMs: number, since: number, now: number): boolean {
  return since <= now && now < since + limitMs;
}
