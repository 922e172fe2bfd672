import { Load } from '../core/load';
import { LruMap } from '../primitives/lru-map';
import { FIRST_BYTES, RateMeter } from './rate-meter';
import { FIRST_LATENCY_MS, NOISE_MS, Route, Sample } from './route';
import { Candidate, Transfer, bytesOnLink, remainingBytes } from './transfer';

// Beside each rule here, and in the files that this one imports, stands the race of the benchmark
// that is lost without it.

/** The budget, where 1 just fills the link. The rest covers jitter, and finds a link that has grown. */
const BUDGET = 1.25;
/** The budget until a route's baseline is confirmed. It drains the link's queue. Race: `low`. */
const DRAINING_BUDGET = 0.75;
/** A request that takes this many times as long as it should has stalled. Race: `slow-flood`. */
const STALL_FACTOR = 3.5;
/** The most of the link's time that one response is waited for, so that a download starves nothing. */
const MAX_TRANSFER_MS = 500;
/** A lost packet holds back the bytes behind it for about so many round trips. Race: `low`, lossy. */
const RESEND_ROUND_TRIPS = 2;
/** A silence that is shorter than this part of the latency is an uneven server's. Race: `mixed`. */
const MAX_JITTER_SHARE = 1 / 3;
/** Starts are spaced at the link's rate, but may run this far ahead of it. Race: `reports`. */
const BURST_MS = 100;
/** The sizes to expect of an unknown route: 16 NORMAL calls fill the first window, or four LOW ones. */
const FIRST_NORMAL_BYTES = FIRST_BYTES / 16;
const FIRST_LOW_BYTES = 30_000;
/** Script sees a response in pieces of this size, which are TLS records. */
const RECORD_BYTES = 16_384;
const PACKET_BYTES = 1500;
const HEADER_BYTES = 200;

/**
 * Decides when the link has room for one more request. It has no clock: each call brings the time.
 *
 * The link is a first-in-first-out bottleneck. While a request waits for its first byte, the link
 * can carry `rate × latency` bytes. So each request in flight takes a share of the link: the bytes
 * it still expects, divided by that. Shares that add up to 1 keep the link full, and all beyond is
 * a queue that delays an urgent call. The next request starts when it fits in `BUDGET`, and no
 * sooner than the link could carry those before it.
 */
export class LinkBudget {
  /** Oldest first. */
  readonly #transfers = new Set<Transfer>();
  readonly #routes = new LruMap<string, Route>();
  readonly #meters = new LruMap<string, RateMeter>();
  /** Stands for the routes that have not responded, as when each URL has a name in it. Race: `named`. */
  #unseen = new Route();
  #pacedCount = 0;
  #sequence = 0;
  /** Since when bytes have been due, and none have arrived. */
  #quietSince = 0;

  get transfers(): readonly Transfer[] {
    return [...this.#transfers];
  }

  /** 0 if a paced request may start now. Otherwise when to ask again, should nothing arrive before. */
  delayMs(candidate: Candidate, now: number): number {
    const { load } = candidate;
    const route = this.#routes.get(routeKey(load));
    const known = this.#known(route);
    const meter = this.#meterOf(load);
    const bytes = load.bytes ?? known.expectedBytes(firstGuess(candidate));
    const ownShare = Math.min(bytes / meter.rate / known.latencyMs, 1);
    const used = this.#usedShare(route, candidate.isLow, now);
    const drains = isDraining(known, meter);
    // Half its own share rounds to the nearest number of large responses. Draining rounds down, or
    // three in flight would stay three. But loads that show no progress need two in flight to keep
    // the link busy. Race: `large-images`.
    const roundsDown = drains && !(load.bytes && used <= ownShare);
    const wanted = used + (roundsDown ? ownShare : ownShare / 2);
    const budget = drains ? DRAINING_BUDGET : BUDGET;
    const carried = load.bytes ? 0 : this.#carriedShare(known, meter, now);
    const excess = wanted - carried - budget;
    if (excess >= 0) return Math.min(excess * known.latencyMs + NOISE_MS, FIRST_LATENCY_MS);
    return Math.max(this.#reservedUntil(known) - now - BURST_MS, 0);
  }

  /** How long a response is known to take the link: 0 if its size is unknown. */
  knownMs(load: Load): number {
    const meter = this.#meterOf(load);
    if (load.kind === 'element' && !meter.isKnown) return 0;
    return (this.#routes.get(routeKey(load))?.bytes ?? 0) / meter.rate;
  }

  /** As `knownMs`, for requests that start together. */
  knownPageMs(loads: readonly Load[]): number {
    const linkMs = loads.reduce((ms, load) => ms + this.knownMs(load), 0);
    // A rate that was measured over one page has that page's latency in it. Race: `resizer`.
    const route = loads.length ? this.#routes.get(routeKey(loads.at(-1)!)) : undefined;
    return linkMs - (route?.latencyMs ?? 0);
  }

  start({ load, isLow, isPaced }: Candidate, now: number): Transfer {
    const route = this.#routes.get(routeKey(load)) ?? new Route();
    const meter = this.#meterOf(load);
    this.#routes.set(routeKey(load), route);
    this.#meters.set(meterKey(load), meter);
    if (!this.#pacedCount) {
      this.#unseen = new Route();
      this.#quietSince = now + route.latencyMs;
    }
    const transfer: Transfer = {
      load,
      isLow,
      isPaced,
      route,
      meter,
      sequence: ++this.#sequence,
      startedAt: now,
      isProbe: isPaced && isDraining(this.#known(route), meter),
      startedInSilence: this.#carriedShare(this.#known(route), meter, now) > MAX_JITTER_SHARE,
      meterBytesBefore: meter.bytes,
      loadedBytes: 0,
    };
    this.#transfers.add(transfer);
    if (isPaced) this.#pacedCount++;
    return transfer;
  }

  /** Script has seen so many bytes of the response in all. */
  progress(transfer: Transfer, decodedBytes: number, now: number, totalBytes?: number): void {
    transfer.totalBytes ??= totalBytes;
    this.#countArrival(transfer, bytesOnLink(transfer, decodedBytes), now);
  }

  /** Learns from a whole response. Failures and aborts teach nothing. */
  succeed(transfer: Transfer, decodedBytes: number, now: number): void {
    const { route, meter, sequence, startedAt, startedInSilence } = transfer;
    const tookMs = now - startedAt;
    if (tookMs < NOISE_MS) {
      // It most likely came from the browser's cache. The race `cached` is won without this rule
      // too, but the same load on the simulated link of link-budget.spec.ts is not.
      meter.bytes -= transfer.loadedBytes;
      return;
    }
    const bytes = bytesOnLink(transfer, decodedBytes) + HEADER_BYTES;
    this.#countArrival(transfer, bytes, now);
    const latencyMs = Math.max(transfer.firstByteAt! - startedAt, NOISE_MS);
    const known = transfer.isPaced ? this.#known(route) : route;
    // A burst of tiny calls waits for the processor, not for the link. Race: `burst`.
    const isLate = known.isLate(latencyMs) && (bytes > PACKET_BYTES || transfer.isLow);
    // A probe that started in a silence may have queued behind overdue bytes. Race: `low`, slow.
    const isProbe = transfer.isProbe && !(isLate && startedInSilence);
    const sample: Sample = { sequence, startedAt, endedAt: now, latencyMs, bytes, isLate, isProbe };
    route.learn(sample);
    if (known !== route) known.learn(sample);
    const rate = Math.max(meter.bytes - transfer.meterBytesBefore, bytes) / tookMs;
    // Bytes that a lost packet held back arrive in a rush, which must not pass for a faster link.
    // Race: `elsewhere`, lossy.
    meter.learn(sample, startedInSilence ? Math.min(rate, meter.rate) : rate);
  }

  end(transfer: Transfer): void {
    this.#transfers.delete(transfer);
    if (transfer.isPaced) this.#pacedCount--;
  }

  /** The sum of the shares in flight, as a request to `ownRoute` sees it. */
  #usedShare(ownRoute: Route | undefined, isLow: boolean, now: number): number {
    const isSilent = new Map<Route, boolean>();
    let used = 0;
    for (const transfer of this.#transfers) {
      const { route } = transfer;
      const { latencyMs } = this.#known(route);
      const linkMs = this.#remainingBytes(transfer) / transfer.meter.rate;
      const discount = stallDiscount(transfer, latencyMs + Math.min(linkMs, MAX_TRANSFER_MS), now);
      // A route whose oldest request has stalled waits for its server, and leaves the link free.
      // Only its own LOW calls go on with care. Race: `dead-origin`.
      if (!isSilent.has(route)) isSilent.set(route, discount < 1 && isNextInLine(transfer));
      if (isSilent.get(route) && !(isLow && route === ownRoute)) continue;
      used += Math.min(linkMs / latencyMs, STALL_FACTOR) * discount;
    }
    return used;
  }

  /** A lost packet holds back the bytes behind it, but the link carries on. Race: `low`, lossy. */
  #carriedShare(route: Route, meter: RateMeter, now: number): number {
    if (!meter.isKnown) return 0;
    const heldBackMs = now - this.#quietSince - RECORD_BYTES / meter.rate;
    return Math.min(Math.max(heldBackMs, 0) / route.latencyMs, RESEND_ROUND_TRIPS);
  }

  /** When the link would have carried a route's requests in flight, were responses to begin at once. */
  #reservedUntil(route: Route): number {
    let until = 0;
    for (const transfer of this.#transfers) {
      if (this.#known(transfer.route) !== route) continue;
      const linkMs = (transfer.loadedBytes + this.#remainingBytes(transfer)) / transfer.meter.rate;
      until = Math.max(until, transfer.startedAt) + Math.min(linkMs, 2 * MAX_TRANSFER_MS) / BUDGET;
    }
    return until;
  }

  #countArrival(transfer: Transfer, loadedBytes: number, now: number): void {
    const bytes = Math.max(loadedBytes - transfer.loadedBytes, 0);
    transfer.firstByteAt ??= now;
    transfer.loadedBytes += bytes;
    transfer.meter.bytes += bytes;
    transfer.route.activeAt = now;
    this.#quietSince = now;
  }

  #remainingBytes(transfer: Transfer): number {
    const expectedBytes = this.#known(transfer.route).expectedBytes(firstGuess(transfer));
    return remainingBytes(transfer, expectedBytes);
  }

  #known(route?: Route): Route {
    return route?.responses ? route : this.#unseen;
  }

  #meterOf(load: Load): RateMeter {
    return this.#meters.get(meterKey(load)) ?? new RateMeter();
  }
}

function routeKey({ kind, route }: Load): string {
  return `${kind} ${route}`;
}

/** An element hides its size, so its rate is one of images, and holds only for images that are alike. */
function meterKey({ kind, route }: Load): string {
  return kind === 'element' ? route : kind;
}

function firstGuess({ isLow }: Candidate): number {
  return isLow ? FIRST_LOW_BYTES : FIRST_NORMAL_BYTES;
}

/** A full budget would keep for good whatever queue was there when the baseline was measured. */
function isDraining(route: Route, meter: RateMeter): boolean {
  return meter.isKnown && !route.isConfirmed;
}

/** Whether its response has not begun, and no later one of its route has overtaken it. */
function isNextInLine({ route, sequence, firstByteAt }: Transfer): boolean {
  return firstByteAt === undefined && (route.last?.sequence ?? 0) < sequence;
}

/** 1 for a transfer that is about as quick as `dueMs` says, and falling towards 0 once it stalls. */
function stallDiscount(transfer: Transfer, dueMs: number, now: number): number {
  const { route, startedAt, firstByteAt = startedAt } = transfer;
  // While others of its route arrive, it may only be queued behind them.
  const waitingSince = isNextInLine(transfer) ? Math.max(route.activeAt, startedAt) : firstByteAt;
  return Math.min((STALL_FACTOR * dueMs) / (now - waitingSince), 1) ** 2;
}
