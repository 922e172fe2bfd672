import { Observable } from 'rxjs';
import { ELEMENT_BYTES, Load, routeName } from '../src/core/load';
import { Rank } from '../src/core/rank';
import { Pacer } from '../src/pacing/pacer';
import { Clock } from '../src/primitives/clock';
import { createAttempt } from '../src/scheduler/attempt';
import { scheduled } from '../src/scheduler/scheduled';
import { Scheduler } from '../src/scheduler/scheduler';

/** A clock whose time passes only in `run`. */
export class FakeClock implements Clock {
  /** As with a real date, 0 is long ago. */
  time = 1e6;
  readonly timers = new Set<{ at: number; callback: () => void }>();

  now(): number {
    return Math.floor(this.time);
  }

  after(delayMs: number, callback: () => void): () => void {
    const timer = { at: this.time + delayMs, callback };
    this.timers.add(timer);
    return () => this.timers.delete(timer);
  }

  /** Fires the timers that are due within `ms`, with a turn for microtasks before each. */
  async run(ms: number): Promise<void> {
    const end = this.time + ms;
    for (;;) {
      await undefined;
      let next;
      for (const timer of this.timers) if (timer.at < (next?.at ?? Infinity)) next = timer;
      if (!next || next.at > end) break;
      this.timers.delete(next);
      this.time = next.at;
      next.callback();
    }
    this.time = end;
  }
}

export interface LinkSettings {
  mbits: number;
  rttMs: number;
  /** The page's timers fire once a second. */
  isHidden?: boolean;
  /** A packet is lost this often. It holds back the default origin's bytes until it is resent. */
  lossEveryMs?: number;
}

export interface Call {
  rank: Rank;
  bytes: number;
  serverMs?: number;
  origin?: string;
  /** By default, one of a route's many. */
  path?: string;
  kind?: Load['kind'];
  isWrite?: boolean;
  /** How many bytes script sees for each that crosses the link. */
  compression?: number;
  /** Comes from the browser's cache. */
  isCached?: boolean;
  /** Which of the app's two queues it goes through. */
  queue?: 0 | 1;
}

/** What a quick browser spends on sending one request. */
const SEND_MS = 1;
/** Bytes surface a TLS record at a time. */
const RECORD_BYTES = 16_384;

/** A browser and a server around a first-in-first-out bottleneck, behind the real scheduler. */
export class SimulatedLink {
  readonly clock = new FakeClock();
  readonly #schedulers: Scheduler[];
  #order = 0;
  #sentAt = 0;
  #freeAt = 0;

  constructor(
    readonly settings: LinkSettings,
    isPaced = true,
  ) {
    const { clock } = this;
    const toNextSecond = (ms: number) => Math.ceil((clock.time + ms) / 1000) * 1000 - clock.time;
    const pacer = new Pacer({
      now: () => clock.now(),
      after: (ms, callback) => clock.after(settings.isHidden ? toNextSecond(ms) : ms, callback),
    });
    this.#schedulers = [0, 1].map(() => new Scheduler(Infinity, isPaced ? pacer : undefined));
  }

  /** Makes a call now. `heldMs` becomes its time in the queue, and `ms` its whole time. */
  call(call: Call) {
    const { clock } = this;
    const order = this.#order++;
    const { origin = 'https://link.test', path = `/data/${order}`, kind = 'binary' } = call;
    const scheduler = this.#schedulers[call.queue ?? 0];
    const bytes = kind === 'upload' ? call.bytes : kind === 'element' ? ELEMENT_BYTES : undefined;
    const load = { origin, route: routeName(origin, path), kind, bytes, isWrite: call.isWrite };
    const attempt = createAttempt(call.rank, order, load);
    const result = { heldMs: Infinity, ms: Infinity, abort: () => subscription.unsubscribe() };
    const madeAt = clock.time;

    const response = new Observable<never>((subscriber) => {
      result.heldMs = clock.time - madeAt;
      const isOpaque = kind === 'element' || kind === 'upload';
      const scale = isOpaque ? 0 : (call.compression ?? 1);
      return this.#send(call, (arrived) => {
        if (!isOpaque) scheduler.progress(attempt, arrived * scale, call.bytes);
        if (arrived < call.bytes) return;
        scheduler.succeed(attempt, arrived * scale);
        result.ms = clock.time - madeAt;
        subscriber.complete();
      });
    });
    const subscription = response.pipe(scheduled(scheduler, attempt)).subscribe();
    return result;
  }

  /** Returns the way to abort. What the server has sent by then still crosses the link. */
  #send(call: Call, onBytes: (bytes: number) => void): () => void {
    const { clock, settings } = this;
    if (call.isCached) return clock.after(3, () => onBytes(call.bytes));
    const respond = () => {
      this.#freeAt = Math.max(this.#freeAt, clock.time);
      for (let sent = 0; sent < call.bytes;) {
        const record = Math.min(RECORD_BYTES, call.bytes - sent);
        const arrived = (sent += record);
        this.#freeAt += record / (settings.mbits * 125);
        const seenAt = call.origin ? this.#freeAt : this.#afterLoss(this.#freeAt);
        timers.push(clock.after(seenAt - clock.time, () => onBytes(arrived)));
      }
    };
    this.#sentAt = Math.max(this.#sentAt, clock.time) + SEND_MS;
    const respondAt = this.#sentAt + settings.rttMs + (call.serverMs ?? 0);
    const timers = [clock.after(respondAt - clock.time, respond)];
    return () => timers.forEach((cancel) => cancel());
  }

  /** When script sees the bytes that cross the link at `time`. A resend takes two round trips. */
  #afterLoss(time: number): number {
    const { lossEveryMs, rttMs } = this.settings;
    return lossEveryMs ? Math.max(time, time - (time % lossEveryMs) + 2 * rttMs) : time;
  }
}
