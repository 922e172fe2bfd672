import { Observable, Subscriber, Subscription } from 'rxjs';
import { sameBody } from '../http/body';
import { link } from '../primitives/relay';
import { Part, Query, ReadMode, Reply } from './query';
import { Direction, LoadResult } from './resource-state';

/** The pages of one reload are stored in any order. So close together, none counts as the older. */
const SAME_LOAD_MS = 1000;

const STEP = { next: 1, previous: -1 };

/** A page of a list, and the queries for its neighbours. */
export interface Page<T> extends Part<T>, Partial<Record<Direction, Query<T>>> {
  readonly query: Query<T>;
  readonly pageIndex: number;
  /** It was asked of the server, past every cache. So must the pages be that follow from it. */
  readonly isRefreshed: boolean;
}

export interface WalkedPages<T> extends LoadResult<T> {
  readonly parts: readonly Page<T>[];
}

export interface Route<T> {
  /** The page from which the others follow. If it is a `Page`, it is not read again. */
  readonly start: Page<T> | { readonly query: Query<T>; readonly pageIndex: number };
  /** How many pages to read on each side of it, at most. */
  readonly counts: Partial<Record<Direction, number>>;
  readonly mode: ReadMode;
  /** The pages that are to be replaced. Their requests are sent at once, in case they are still right. */
  readonly shown?: readonly Page<T>[];
  readPage(
    query: Query<T>,
    pageIndex: number,
    mode: ReadMode,
    last?: Page<T>,
  ): Observable<Reply<Page<T>>>;
}

/** The read of one page. */
interface Slot<T> {
  readonly query: Query<T>;
  readonly mode: ReadMode;
  readonly work: Subscription;
  reply?: Reply<Page<T>>;
}

/** Reads a run of pages, each by the request that its neighbour gives. Emits them when all have replied. */
export function walkPages<T>(route: Route<T>): Observable<WalkedPages<T>> {
  return new Observable((subscriber) => new PageWalk(route, subscriber).start());
}

class PageWalk<T> {
  /** By page index, as are the shown pages. */
  readonly #slots = new Map<number, Slot<T>>();
  readonly #shown: Map<number, Page<T>>;
  /** While this is set, a reply from the cache is only noted: the loop that asked for it goes on. */
  #isWalking = true;

  constructor(
    private readonly route: Route<T>,
    private readonly subscriber: Subscriber<WalkedPages<T>>,
  ) {
    this.#shown = new Map(route.shown?.map((page) => [page.pageIndex, page]));
  }

  start(): void {
    const { start, mode } = this.route;
    if (!('value' in start)) this.#read(start.query, start.pageIndex, mode);
    for (const { query, pageIndex } of this.#shown.values()) {
      if (pageIndex !== start.pageIndex) this.#read(query, pageIndex, mode);
    }
    this.#walk();
  }

  #walk(): void {
    const { start } = this.route;
    this.#isWalking = true;
    const first = 'value' in start ? { part: start } : this.#slots.get(start.pageIndex)!.reply;
    const seen = new Set([start.query.job.key]);
    const next = this.#walkFrom(first, 'next', seen);
    const previous = this.#walkFrom(first, 'previous', seen);
    this.#isWalking = false;
    const replies = [...previous.reverse(), first, ...next];
    if (!replies.every((reply) => !!reply)) return;
    this.subscriber.next({
      parts: replies.flatMap(({ part }) => part ?? []),
      error: replies.find(({ error }) => error)?.error,
      isIntermediate: replies.some(({ isIntermediate }) => isIntermediate),
    });
  }

  /** The replies on one side, from the inside out. The last is `undefined` if it has yet to come. */
  #walkFrom(
    first: Reply<Page<T>> | undefined,
    direction: Direction,
    seen: Set<string>,
  ): (Reply<Page<T>> | undefined)[] {
    const { counts, mode } = this.route;
    const replies: (Reply<Page<T>> | undefined)[] = [];
    let reply = first;
    while (reply && !reply.isIntermediate) {
      const { part: edge, error } = reply;
      const query = edge?.[direction];
      // Only the cache is read without a bound, and its pages may lead in a circle.
      const isCircle = mode === 'restore' && !!query && seen.has(query.job.key);
      if (!query || error || isCircle || replies.length >= (counts[direction] ?? 0)) {
        this.#abandon(this.route.start.pageIndex + STEP[direction] * replies.length, direction);
        break;
      }
      seen.add(query.job.key);
      reply = this.#replyBeside(edge, query, direction);
      replies.push(reply);
    }
    return replies;
  }

  #replyBeside(edge: Page<T>, query: Query<T>, direction: Direction): Reply<Page<T>> | undefined {
    const index = edge.pageIndex + STEP[direction];
    let slot = this.#slots.get(index);
    if (!slot || !isSameRequest(slot.query, query)) {
      this.#abandon(edge.pageIndex, direction);
      slot = this.#read(query, index, edge.isRefreshed ? 'refresh' : this.route.mode);
    }
    if (slot.mode !== 'request' || !this.#mayNotFit(edge, slot)) return slot.reply;
    // The pages beyond it will have to be as new as it is.
    for (const [at, { query, reply }] of this.#beyond(edge.pageIndex, direction)) {
      this.#read(query, at, 'refresh', reply?.part);
    }
    return this.#slots.get(index)!.reply;
  }

  /** A cached page that is older than its neighbour may overlap it, or leave a gap. */
  #mayNotFit(edge: Page<T>, { query, reply }: Slot<T>): boolean {
    const page = reply?.part;
    if (!page || reply.error || page.response!.source === 'network') return false;
    const isEdgeNew = edge.response!.source === 'network';
    const wereShownTogether = !isEdgeNew && this.#shown.get(page.pageIndex)?.query === query;
    const toleranceMs = isEdgeNew ? 0 : SAME_LOAD_MS;
    const edgeTime = edge.entry?.storedAt ?? Infinity;
    return !wereShownTogether && page.entry!.storedAt < edgeTime - toleranceMs;
  }

  /** If the read fails in an outage, `fallback` stands in where no page is shown. */
  #read(query: Query<T>, index: number, mode: ReadMode, fallback?: Page<T>): Slot<T> {
    const slot: Slot<T> = { query, mode, work: new Subscription() };
    const shown = this.#shown.get(index);
    this.#slots.get(index)?.work.unsubscribe();
    this.#slots.set(index, slot);
    this.subscriber.add(slot.work);
    link(this.route.readPage(query, index, mode, shown ?? fallback), slot.work, {
      next: (reply) => {
        // A stale page is better than none, but no better than the one that is shown.
        if (reply.isIntermediate && shown) return;
        slot.reply = reply;
        if (!this.#isWalking) this.#walk();
      },
      complete: () => {
        const isCancelled = !slot.reply || slot.reply.isIntermediate;
        if (isCancelled) this.subscriber.complete();
      },
    });
    return slot;
  }

  /** Aborts the reads beyond a page, as it no longer leads to them. */
  #abandon(index: number, direction: Direction): void {
    for (const [at, { work }] of this.#beyond(index, direction)) {
      work.unsubscribe();
      this.#slots.delete(at);
    }
  }

  #beyond(index: number, direction: Direction): [number, Slot<T>][] {
    return [...this.#slots].filter(([at]) => Math.sign(at - index) === STEP[direction]);
  }
}

/** Not by their keys: a request that is not cached has none. */
function isSameRequest<T>(a: Query<T>, b: Query<T>): boolean {
  const [left, right] = [a, b].map(({ job: { url, request } }) => {
    const { method, body, headers } = request;
    return [method, url, body, headers.keys().map((name) => [name, headers.getAll(name)])];
  });
  return sameBody(left, right);
}
