import { CacheEntryInfo } from '../api/cache-selector';
import { CacheChange, labelOf, labelTest, labelsOf } from '../core/cache-change';
import { PINNED } from '../core/entry-tags';
import { LruMap } from '../primitives/lru-map';

/** Past this many records the oldest is forgotten, which can only cost a revalidation. */
const MAX_RECORDS = 1000;
const MAX_PREFIXES = 50;

/** What a response is for, as far as an invalidation can name it. */
export type Target = Pick<CacheEntryInfo, 'key' | 'url' | 'tags'>;

/**
 * The order of invalidations and responses, in ticks. It covers what no store holds: responses in
 * flight, and copies in the browser's cache.
 */
export class ChangeLog {
  /** By a change's `impliedBy`. */
  readonly #by = {
    app: new Invalidations(),
    write: new Invalidations(),
    session: new Invalidations(),
  };
  /** By key: when its last response was asked for, and that response's tags. */
  readonly #acceptedAt = new LruMap<string, number>(MAX_RECORDS);
  readonly #tags = new LruMap<string, readonly string[]>(MAX_RECORDS);
  /** By key: the same time for a plain read, which has renewed the browser's copy and no entry. */
  readonly #plainReadAt = new LruMap<string, number>(MAX_RECORDS);
  /** By URL. */
  readonly #reloadedAt = new LruMap<string, number>(MAX_RECORDS);
  #lastTick = 0;

  tick(): number {
    return ++this.#lastTick;
  }

  invalidate({ which, impliedBy }: Pick<CacheChange, 'which' | 'impliedBy'>): void {
    const log = this.#by[impliedBy ?? 'app'] ?? this.#by.app;
    if (typeof which === 'object' && 'urlPrefix' in which) log.addPrefix(which, this.tick());
    else log.add(labelOf(which), this.tick());
  }

  /** With no key, all are invalidated. */
  invalidateKey(key?: string): void {
    this.#by.app.add(key, this.tick());
  }

  /** Whether it was invalidated after `tick`. */
  isInvalidated(target: Target, tick: number): boolean {
    const { app, write, session } = this.#by;
    return app.has(target, tick) || write.has(target, tick) || session.has(target, tick);
  }

  /** Whether it was invalidated after its last response was asked for, and so must come from the server. */
  isBrowserCopyOld(target: Target, isPlain: boolean): boolean {
    const { app, write } = this.#by;
    const tick = this.#acceptedAt.peek(target.key) ?? 0;
    if (isPlain) return app.has(target, Math.max(tick, this.#plainReadAt.peek(target.key) ?? 0));
    return app.has(target, tick) || write.has(target, tick);
  }

  isOfEndedSession(entry: Target): boolean {
    return this.#by.session.has(entry, this.#acceptedAt.peek(entry.key) ?? 0);
  }

  /** Records a response asked for at `tick`, unless it is invalidated or a later one came first. */
  accept(target: Target, tick: number): boolean {
    const isOvertaken = (this.#acceptedAt.peek(target.key) ?? 0) > tick;
    if (isOvertaken || this.isInvalidated(target, tick)) return false;
    this.#acceptedAt.set(target.key, tick);
    this.#noteTags(target);
    return true;
  }

  notePlainRead(target: Target, tick: number): void {
    this.#plainReadAt.set(target.key, tick);
    this.#noteTags(target);
  }

  /** Records that a read asked for at `tick` has replaced the browser's copy of a URL. */
  noteReload(url: string, tick: number): void {
    this.#reloadedAt.set(url, tick);
  }

  /** Whether it is older than a reload of its URL. The browser has one copy for all our keys. */
  isReplaced({ key, url }: Target): boolean {
    const reloadedAt = this.#reloadedAt.peek(url);
    if (!reloadedAt) return false;
    // `cache.put` leaves its tick as an invalidation of the key.
    return reloadedAt > Math.max(this.#acceptedAt.peek(key) ?? 0, this.#by.app.tickOf(key));
  }

  /** The tags of the last response, of which the browser may hold the only copy. */
  tagsOf(key: string): readonly string[] | undefined {
    return this.#tags.peek(key);
  }

  #noteTags({ key, tags }: Target): void {
    if (!tags.length) return;
    this.#tags.set(
      key,
      tags.filter((tag) => tag !== PINNED),
    );
  }
}

/** When each label, key or URL prefix was last invalidated. */
class Invalidations {
  readonly #ticks = new LruMap<string, number>(MAX_RECORDS);
  /** An app has few, so each is tried in turn. */
  readonly #prefixes = new LruMap<string, { tick: number; matches(label: string): boolean }>(
    MAX_PREFIXES,
  );
  #tickOfAll = 0;
  #lastTick = 0;

  /** With no label, everything is invalidated. */
  add(label: string | undefined, tick: number): void {
    this.#note(tick, label === undefined ? tick : this.#ticks.set(label, tick));
  }

  addPrefix(which: { urlPrefix: string }, tick: number): void {
    const evicted = this.#prefixes.set(which.urlPrefix, { tick, matches: labelTest(which) });
    this.#note(tick, evicted?.tick);
  }

  tickOf(label: string): number {
    return this.#ticks.peek(label) ?? 0;
  }

  /** Whether one that came after `tick` names the target. */
  has(target: Target, tick: number): boolean {
    if (this.#lastTick <= tick) return false;
    const labels = labelsOf(target);
    const isLater = (label: string): boolean => this.tickOf(label) > tick;
    if (this.#tickOfAll > tick || isLater(target.key) || labels.some(isLater)) return true;
    return this.#prefixes
      .values()
      .some((prefix) => prefix.tick > tick && labels.some(prefix.matches));
  }

  /** A record that is evicted could have named anything, so it counts for all. */
  #note(tick: number, tickOfAll = 0): void {
    this.#lastTick = tick;
    this.#tickOfAll = Math.max(this.#tickOfAll, tickOfAll);
  }
}
