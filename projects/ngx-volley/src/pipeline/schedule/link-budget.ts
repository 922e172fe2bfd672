import { LOW_RANK, NORMAL_RANK, Rank } from '../../model/priority';
import { Load } from './load';
import { FIRST_BYTES, RateMeter } from './rate-meter';
import { FIRST_WAIT_MS, Route, routeName } from './route';
import { Transfer } from './transfer';

/** The budget, where 1 just fills the link. The rest covers jitter, and finds a link that has grown. */
const BUDGET = 1.15;
/** The budget while a queue is let drain. */
const DRAINING = 0.75;
/** With less than this much of the budget in use, a request has the link to itself. */
const ALONE = 0.04;
/** A response is late when it takes this many times as long as on a free link. */
const LATE = 1.3;
/** A request that takes this many times as long waits for its server, and its share fades. */
const OVERDUE = 3.5;
/** The longest that one request counts on the link's time, so that a download starves nothing. */
const LONGEST_MS = 500;
/** Shorter times are noise: the browser's cache responds within this, and a frame delays by it. */
const NOISE_MS = 20;

/** So many NORMAL calls to an origin are an ordinary page, and no flood. */
export const PAGE_CALLS = 16;
/** The sizes to expect of an unknown route: a page's calls start, or four LOW ones. */
const FIRST_NORMAL_BYTES = FIRST_BYTES / PAGE_CALLS;
const FIRST_LOW_BYTES = 30_000;
/** Script sees a response in pieces of this size: TLS records. */
const PIECE_BYTES = 16_384;
/** The compressed headers of a response. */
const HEADER_BYTES = 100;
const MOST_ROUTES = 500;

/**
 * Decides when the link has room for one more request. It has no clock: each call brings the time.
 *
 * The link is a first-in-first-out bottleneck. While a request waits for its first byte, the link
 * can carry `rate × wait` bytes. So each request in flight takes a share of the link: the bytes it
 * still expects, divided by that. Shares that add up to 1 keep the link full, and all beyond is a
 * queue for an urgent call to stand in. The next request starts when they add up to less than
 * `BUDGET`, and no sooner than the link could carry those before it.
 */
export class LinkBudget {
  /** Oldest first. */
  readonly #transfers = new Set<Transfer>();
  readonly #routes = new Map<string, Route>();
  readonly #meters: Partial<Record<Load['kind'], RateMeter>> = {};
  /** Stands for the routes that have not responded yet, as when each URL of a flood has a name in it. */
  #unseen = new Route();
  /** The link's time for all that has arrived. */
  #busyMs = 0;
  /** What the last request to be held back waited for. Time lost to a late timer is made up for. */
  #waitsFor?: 'room' | 'time';
  #quietSince = 0;
  /** When the newest request that has finished was started. */
  #newestStart = 0;

  /** 0 if a request may start now. Otherwise when to ask again, should nothing arrive before. */
  delayMs(load: Load, rank: Rank, now: number): number {
    const route = this.#routeOf(load);
    const { waitMs } = this.#known(route);
    const isSilent = (route.isSilent = this.#isSilent(route, now - OVERDUE * waitMs));
    // A silent route must not take the room that another leaves. Images are wanted too soon to drain.
    const isDraining =
      rank >= LOW_RANK && (isSilent || (this.#meterOf(load).hasQueued && route.isDraining(now)));
    const excess = this.#excess(load, route, isDraining, now);
    const isFull = excess >= 0 && !(rank === NORMAL_RANK && isSilent);
    // Behind a slow server the budget is large, and must not be spent in one burst.
    const earlyMs = route.bookedUntil - now - FIRST_WAIT_MS;
    if (!isFull && earlyMs < 0) return 0;
    this.#waitsFor = isFull ? 'room' : 'time';
    return 1 + (isFull ? Math.min(excess * waitMs, FIRST_WAIT_MS) : earlyMs);
  }

  /** Whether `count` calls like this are known to be so small that pacing would only slow them. */
  areSmall(load: Load, count: number): boolean {
    const { responses, bytes } = this.#routeOf(load);
    return responses > 2 && bytes < FIRST_NORMAL_BYTES && count * bytes < 2 * FIRST_BYTES;
  }

  /** Whether calls like this are known to be so large that a page's worth may overfill the link. */
  isLarge(load: Load): boolean {
    return this.#routeOf(load).bytes > FIRST_NORMAL_BYTES;
  }

  /** Whether `transfers` take next to nothing of the link, as when they are long polls. */
  areIdle(transfers: Iterable<Transfer>, load: Load, now: number): boolean {
    return this.#used(now, this.#routeOf(load), ALONE, transfers) < ALONE;
  }

  /** Nothing is held back any more. */
  rest(): void {
    if (this.#waitsFor) this.#unseen = new Route();
    this.#waitsFor = undefined;
  }

  start(load: Load, rank: Rank, leastShare: number, now: number): Transfer {
    const meter = this.#meterOf(load);
    const route = this.#routeOf(load);
    const wasAlone = this.#used(now, route, ALONE, this.#rivals(load, route)) < ALONE;
    if (wasAlone) {
      meter.newestStart = route.bookedUntil = now;
      this.#quietSince = now + route.waitMs;
    }
    const transfer: Transfer = {
      load,
      rank,
      route,
      meter,
      leastShare,
      startedAt: now,
      wasAlone,
      wasHeld: !!this.#waitsFor,
      spanMs: now - meter.newestStart,
      // Without progress events, a response is counted whole as it ends.
      countedFrom: load.bytes && !wasAlone ? Math.max(route.activeAt, meter.newestStart) : now,
      bytesBefore: meter.bytes,
      othersMsBefore: this.#busyMs - meter.busyMs,
      bookedMs: 0,
      loadedBytes: 0,
    };
    transfer.bookedMs = bookingMs(this.#remainingBytes(transfer), meter);
    if (this.#waitsFor !== 'time') route.bookedUntil = Math.max(route.bookedUntil, now);
    route.bookedUntil += transfer.bookedMs;
    this.#transfers.add(transfer);
    return transfer;
  }

  /** So many bytes of the response have arrived in all. */
  progress(transfer: Transfer, loadedBytes: number, now: number, totalBytes?: number): void {
    const { meter } = transfer;
    const bytes = Math.max(loadedBytes - transfer.loadedBytes, 0);
    const ms = bytes / meter.rate;
    transfer.waitedMs ??= now - transfer.startedAt;
    transfer.totalBytes ??= totalBytes;
    transfer.loadedBytes += bytes;
    meter.bytes += bytes;
    meter.busyMs += ms;
    this.#busyMs += ms;
    this.#quietSince = transfer.route.activeAt = now;
    transfer.route.isSilent = false;
  }

  /** Learns from a whole response. Failures and aborts teach nothing. */
  succeed(transfer: Transfer, bodyBytes: number, now: number): void {
    const { load, route, meter, startedAt, wasAlone } = transfer;
    const tookMs = now - startedAt;
    if (tookMs < NOISE_MS) return void (meter.bytes -= transfer.loadedBytes);
    const bytes = load.bytes ?? bodyBytes + HEADER_BYTES;
    this.progress(transfer, bytes, now);
    transfer.bookedMs -= bookingMs(bytes, meter);
    this.#newestStart = Math.max(this.#newestStart, startedAt);

    const known = transfer.wasHeld ? this.#known(route) : route;
    const { waitMs } = known;
    // An element shows no first byte, so its wait includes its time on the link.
    const freeMs = waitMs + (load.kind === 'element' ? 0 : bytes / meter.rate);
    const isLate =
      known.responses > 0 &&
      tookMs > Math.max(LATE * freeMs, freeMs + NOISE_MS) &&
      startedAt >= known.newestStart &&
      // A burst of small calls waits for the processor, not for the link.
      (bytes > FIRST_NORMAL_BYTES || transfer.rank < NORMAL_RANK);
    const waitedMs = Math.max(transfer.waitedMs!, NOISE_MS);
    const sample = { bytes, startedAt, endedAt: now, waitedMs, wasAlone, isLate };
    new Set([route, known]).forEach((each) => each.learn(sample));

    // Bytes that come in a rush after a stall did not cross the link faster than they were asked for.
    const arrivedBytes = meter.bytes - transfer.bytesBefore;
    const othersMs = this.#busyMs - meter.busyMs - transfer.othersMsBefore;
    const ms = Math.max(
      Math.max(now - transfer.countedFrom, transfer.spanMs) - othersMs,
      tookMs / 2,
    );
    meter.learn(sample, Math.max(arrivedBytes, bytes) / ms, bytes / Math.max(arrivedBytes, bytes));
    if (isLate && known.waitMs > LATE * waitMs) meter.recover(known.waitMs / waitMs);
  }

  end(transfer: Transfer): void {
    this.#transfers.delete(transfer);
    transfer.route.bookedUntil -= transfer.bookedMs;
  }

  /** By how much the shares in flight are over the budget. */
  #excess(load: Load, route: Route, isDraining: boolean, now: number): number {
    if (needsTiming(load, route)) {
      return this.#used(now, route, 1, this.#rivals(load, route)) - ALONE;
    }
    const { rate, growth, hasQueued } = this.#meterOf(load);
    const { waitMs, bytes } = this.#known(route);
    // The link goes on carrying between two pieces, and while a lost packet holds back those behind
    // it. The wait has the first piece's time in it already.
    const pieceMs = Math.min(Math.min(bytes, PIECE_BYTES) / rate, waitMs / 2);
    const quietMs = hasQueued ? Math.max(now - this.#quietSince, 0) : 0;
    const carried = load.bytes ? 0 : Math.min((quietMs - pieceMs) / waitMs, LATE);
    const limit = (isDraining ? DRAINING : BUDGET * growth) + carried;
    return this.#used(now, route, limit + 1) - limit;
  }

  /** The sum of the shares in flight, up to `enough`, as a request to `asker` sees it. */
  #used(
    now: number,
    asker: Route,
    enough: number,
    transfers: Iterable<Transfer> = this.#transfers,
  ): number {
    let used = 0;
    for (const transfer of transfers) {
      const { route, meter, startedAt, load, waitedMs } = transfer;
      if (route.isSilent && route !== asker) continue;
      const { waitMs } = this.#known(route);
      const ms = this.#remainingBytes(transfer) / meter.rate;
      // Large responses wait for each other for as long as they take; other routes' do not.
      const ownMs = route === asker && (load.bytes ?? transfer.totalBytes)! / meter.rate;
      const dueMs =
        waitMs + (load.kind === 'element' ? LONGEST_MS : ownMs || Math.min(ms, LONGEST_MS));
      // Later requests have overtaken it, so it is not in the link's queue.
      if (waitedMs === undefined && this.#newestStart - startedAt > LATE * dueMs) continue;
      // Until its response begins, it may be queued behind another of its route.
      const since =
        waitedMs === undefined ? Math.max(route.activeAt, startedAt) : startedAt + waitedMs;
      const share = Math.min(Math.max(ms / waitMs, transfer.leastShare), OVERDUE);
      used += share * Math.min((OVERDUE * dueMs) / (now - since), 1) ** 2;
      if (used >= enough) break;
    }
    return used;
  }

  /** Those in whose company a request is not alone. */
  #rivals(load: Load, asker: Route): Iterable<Transfer> {
    const all = this.#transfers;
    return needsTiming(load, asker) ? [...all].filter(({ route }) => route === asker) : all;
  }

  /** Whether a route owes an overdue response and sends nothing, so that its server is what is slow. */
  #isSilent(asker: Route, since: number): boolean {
    for (const { route, startedAt } of this.#transfers) {
      if (route === asker || startedAt > since) return Math.max(startedAt, route.activeAt) < since;
    }
    return false;
  }

  #remainingBytes({ load, rank, route, loadedBytes, totalBytes = -1 }: Transfer): number {
    if (load.bytes) return load.bytes;
    // `Content-Length` counts compressed bytes, and progress does not.
    if (totalBytes >= loadedBytes) return totalBytes - loadedBytes;
    const guess = rank < NORMAL_RANK ? FIRST_LOW_BYTES : FIRST_NORMAL_BYTES;
    return Math.max(this.#known(route).expectedBytes(guess) - loadedBytes, loadedBytes / 4);
  }

  #known(route: Route): Route {
    return route.responses ? route : this.#unseen;
  }

  #meterOf({ kind }: Load): RateMeter {
    return (this.#meters[kind] ??= new RateMeter());
  }

  #routeOf({ url, kind }: Load): Route {
    const name = kind + routeName(url);
    const route = this.#routes.get(name) ?? new Route();
    if (this.#routes.size > MOST_ROUTES) this.#routes.clear();
    this.#routes.set(name, route);
    return route;
  }
}

/** Slow images may be large or come from a slow server. Only one that loads alone can tell. */
function needsTiming({ kind }: Load, { waitMs, wasTimedAlone }: Route): boolean {
  return kind === 'element' && waitMs > LONGEST_MS && !wasTimedAlone;
}

function bookingMs(bytes: number, { rate, growth }: RateMeter): number {
  return Math.min(bytes / rate, 2 * LONGEST_MS) / BUDGET / growth;
}
