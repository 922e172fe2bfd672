import { NORMAL_RANK, Rank } from '../../model/priority';
import { Load } from './load';

interface Route {
  responses: number;
  bytes: number;
  leastWaitMs: number;
  unevenMs: number;
  newestStart: number;
}

interface Meter {
  rate: number;
  isFull: boolean;
  growth: number;
  roundAt: number;
  roundRate: number;
  leastWaitMs: number;
  bytes: number;
  busyMs: number;
}

export interface Transfer {
  readonly load: Load;
  readonly route: Route;
  readonly meter: Meter;
  readonly rank: Rank;
  readonly leastShare: number;
  readonly startedAt: number;
  readonly isAlone: boolean;
  readonly bytesBefore: number;
  readonly othersMsBefore: number;
  bookedMs: number;
  loaded: number;
  total?: number;
  waitedMs?: number;
}

export const PAGE_CALLS = 20;
const FIRST_BYTES = 120_000;
const FIRST_WAIT_MS = 100;
const INSTANT_MS = 20;

export class LinkBudget {
  readonly #transfers = new Set<Transfer>();
  readonly #routes = new Map<string, Route>();
  readonly #meters = new Map<string, Meter>();
  #busyMs = 0;
  #bookedUntil = 0;
  #isBehind = false;
  #quietSince = 0;

  delayMs(load: Load, rank: Rank, now: number): number {
    const meter = this.#meter(load);
    const gain = 1.1 * meter.growth;
    const isQuiet = rank === NORMAL_RANK && now - this.#quietSince > 3 * waitMs(this.#route(load));
    if (!isQuiet && this.#fill(now, gain) >= gain) {
      this.#isBehind = false;
      return 50;
    }
    const aheadMs = this.#bookedUntil - now - FIRST_WAIT_MS;
    if (aheadMs < 0) return 0;
    this.#isBehind = true;
    return aheadMs + 1;
  }

  rest(): void {
    this.#isBehind = false;
  }

  start(load: Load, rank: Rank, hasFewConnections: boolean, now: number): Transfer {
    const meter = this.#meter(load);
    const transfer: Transfer = {
      load,
      route: this.#route(load),
      meter,
      rank,
      leastShare: hasFewConnections ? 1 / 6 : 0,
      startedAt: now,
      isAlone: this.#fill(now, 0.1) < 0.1,
      bytesBefore: meter.bytes,
      othersMsBefore: this.#busyMs - meter.busyMs,
      bookedMs: 0,
      loaded: 0,
    };
    if (transfer.isAlone) this.#quietSince = now;
    transfer.bookedMs = Math.min(remainingMs(transfer), 1000) / 1.1 / meter.growth;
    this.#bookedUntil = Math.max(this.#bookedUntil, this.#isBehind ? 0 : now) + transfer.bookedMs;
    this.#transfers.add(transfer);
    return transfer;
  }

  progress(transfer: Transfer, loaded: number, total: number | undefined, now: number): void {
    transfer.waitedMs ??= now - transfer.startedAt;
    this.#quietSince = now;
    if (transfer.load.bytes) return;
    transfer.total = total ?? transfer.total;
    this.#carry(transfer, loaded);
  }

  succeed(transfer: Transfer, bytes: number, now: number): void {
    const { load, route, meter, startedAt } = transfer;
    const tookMs = now - startedAt;
    const waitedMs = Math.max(transfer.waitedMs ?? tookMs, INSTANT_MS);
    const size = (load.bytes ?? (load.kind === 'element' ? FIRST_BYTES / 4 : bytes)) + 500;
    route.bytes += (size - route.bytes) / Math.min(++route.responses, 16);
    if (tookMs < INSTANT_MS) {
      meter.bytes -= transfer.loaded;
      return;
    }
    this.#carry(transfer, size);
    this.#quietSince = now;
    transfer.bookedMs -= Math.min(size / rateOf(meter), 1000) / 1.1 / meter.growth;

    const overtakenMs = Math.max(route.newestStart - startedAt, 0);
    route.newestStart = startedAt + overtakenMs;
    route.unevenMs += (2 * overtakenMs - route.unevenMs) / Math.min(route.responses, 16);
    if (transfer.isAlone || !(route.leastWaitMs < waitedMs)) route.leastWaitMs = waitedMs;
    if (!(meter.leastWaitMs < waitedMs)) meter.leastWaitMs = waitedMs;

    const othersMs = this.#busyMs - meter.busyMs - transfer.othersMsBefore;
    const sample = (meter.bytes - transfer.bytesBefore) / Math.max(tookMs - othersMs, tookMs / 2);
    const rate = rateOf(meter);
    const isLate = !overtakenMs && tookMs > 1.3 * (waitMs(route) + size / rate);
    if (isLate) {
      meter.isFull = true;
      meter.rate = rate + (sample - rate) * 0.3;
    }
    if (sample > meter.rate) meter.rate += (sample - meter.rate) * (meter.rate ? 1 : 1);
    if (startedAt >= meter.roundAt) {
      meter.growth = Math.min(Math.max(rateOf(meter) / (meter.roundRate || Infinity), 1), 2);
      meter.roundAt = now;
      meter.roundRate = rateOf(meter);
    }
  }

  end(transfer: Transfer): void {
    this.#transfers.delete(transfer);
    this.#bookedUntil -= transfer.bookedMs;
  }

  #carry(transfer: Transfer, loaded: number): void {
    const { meter } = transfer;
    const bytes = Math.max(loaded - transfer.loaded, 0);
    const ms = bytes / rateOf(meter);
    transfer.loaded += bytes;
    meter.bytes += bytes;
    meter.busyMs += ms;
    this.#busyMs += ms;
  }

  #fill(now: number, enough: number): number {
    let fill = 0;
    for (const transfer of this.#transfers) {
      const wait = waitMs(transfer.route);
      const ms = remainingMs(transfer);
      const share = Math.min(Math.max(ms / wait, transfer.leastShare), 2);
      const patienceMs = 4 * (wait + Math.min(ms, 500));
      fill += share * Math.min(patienceMs / (now - transfer.startedAt), 1);
      if (fill >= enough) break;
    }
    return fill;
  }

  #meter({ kind }: Load): Meter {
    let meter = this.#meters.get(kind);
    if (!meter) {
      meter = {
        rate: 0,
        isFull: false,
        growth: 1,
        roundAt: 0,
        roundRate: 0,
        leastWaitMs: NaN,
        bytes: 0,
        busyMs: 0,
      };
      this.#meters.set(kind, meter);
    }
    return meter;
  }

  #route({ url, kind }: Load): Route {
    const name = kind + url.replace(/=[^&]*|(?<=[^/])\/([^/?]*\d[^/?]*|[^/?]*$)/g, '');
    let route = this.#routes.get(name);
    if (!route) {
      if (this.#routes.size > 500) this.#routes.clear();
      route = { responses: 0, bytes: 0, leastWaitMs: NaN, unevenMs: 0, newestStart: 0 };
      this.#routes.set(name, route);
    }
    return route;
  }
}

function rateOf({ rate, isFull, leastWaitMs }: Meter): number {
  return isFull ? rate : Math.max(rate, FIRST_BYTES / (leastWaitMs || FIRST_WAIT_MS));
}

function waitMs({ leastWaitMs, unevenMs }: Route): number {
  return (leastWaitMs ? leastWaitMs + 5 : FIRST_WAIT_MS) + unevenMs;
}

function remainingMs({ load, route, meter, rank, loaded, total }: Transfer): number {
  const guess = FIRST_BYTES / (rank < NORMAL_RANK ? 4 : PAGE_CALLS);
  const usual = route.bytes + Math.max(guess - route.bytes, 0) / (route.responses + 1);
  const bytes =
    load.bytes ?? (total! >= loaded ? total! - loaded : Math.max(usual - loaded, loaded / 4));
  return bytes / rateOf(meter);
}
