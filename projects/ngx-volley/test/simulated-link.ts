import { Observable } from 'rxjs';
import { Clock } from '../src/model/clock';
import { Rank } from '../src/model/priority';
import { inTurn } from '../src/pipeline/schedule/in-turn';
import { Scheduler } from '../src/pipeline/schedule/scheduler';

/** A clock whose time passes only in `run`. */
export class FakeClock implements Clock {
  time = 0;
  readonly timers = new Set<{ at: number; callback: () => void }>();

  now(): number {
    return Math.floor(this.time);
  }

  after(delayMs: number, callback: () => void): () => void {
    const timer = { at: this.time + delayMs, callback };
    this.timers.add(timer);
    return () => this.timers.delete(timer);
  }

  /** Fires the timers that are due within `ms`. */
  run(ms: number): void {
    const end = this.time + ms;
    for (;;) {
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
  /** Six requests at a time; the rest wait in the browser's line. */
  http1?: boolean;
  /** Answers cross one after the other, as through a full buffer, instead of side by side. */
  serial?: boolean;
}

export interface Call {
  rank: Rank;
  bytes: number;
  serverMs?: number;
  /** Reports no bytes, like an `<img>`. */
  silent?: boolean;
  /** Comes from the browser's cache. */
  cached?: boolean;
}

/** What a quick browser spends on sending one request. */
const SEND_MS = 1;

interface Flow {
  bytes: number;
  moved: number;
  /** Bytes surface with the first packet, then a TLS record at a time. */
  due: number;
  deliver(): void;
}

/** A browser, a link and a server behind a real scheduler. `Infinity` slots stand for no queue. */
export class SimulatedLink {
  readonly clock = new FakeClock();
  readonly scheduler: Scheduler;
  readonly #flows = new Set<Flow>();
  readonly #line = new Set<() => void>();
  #moving: Flow[] = [];
  #bytesPerMs = 0;
  #order = 0;
  #sentAt = 0;
  #movedAt = 0;
  #cancelTimer?: () => void;

  constructor(
    private settings: LinkSettings,
    maxConcurrent: number | 'auto' = 'auto',
  ) {
    this.scheduler = new Scheduler(maxConcurrent, this.clock, true);
  }

  setSpeed(mbits: number): void {
    this.#move(() => (this.settings = { ...this.settings, mbits }));
  }

  /** Makes a call now. `ms` becomes the time that it took. */
  call(call: Call): { ms: number; abort(): void } {
    const origin = this.settings.http1 ? 'http://link.test' : 'https://link.test';
    const madeAt = this.clock.time;
    const subscription = inTurn(
      this.scheduler,
      { rank: call.rank, order: this.#order++, origin },
      (slot) => this.#send(call, (bytes) => call.silent || slot.received(bytes)),
    ).subscribe({ complete: () => (result.ms = this.clock.time - madeAt) });
    const result = { ms: Infinity, abort: () => subscription.unsubscribe() };
    return result;
  }

  #send(call: Call, received: (bytes: number) => void): Observable<never> {
    return new Observable((subscriber) => {
      const flow: Flow = {
        bytes: call.bytes,
        moved: 0,
        due: Math.min(call.bytes, this.settings.serial ? 8192 : 1460),
        deliver: () => {
          received(flow.due);
          if (flow.due === flow.bytes) subscriber.complete();
          flow.due = Math.min(flow.bytes, flow.due + 16_384);
        },
      };
      if (call.cached) {
        flow.due = flow.bytes;
        return this.clock.after(2, flow.deliver);
      }
      let cancel: (() => void) | undefined;
      const connect = (): void => {
        if (cancel) return;
        this.#sentAt = Math.max(this.#sentAt, this.clock.time) + SEND_MS;
        const answerAt = this.#sentAt + this.settings.rttMs + (call.serverMs ?? 0);
        const join = (): void => this.#move(() => this.#flows.add(flow));
        cancel = this.clock.after(answerAt - this.clock.time, join);
      };
      if (this.settings.http1) this.#line.add(connect);
      else connect();
      this.#connect();
      return () => {
        cancel?.();
        if (this.#flows.has(flow)) this.#move(() => this.#flows.delete(flow));
        this.#line.delete(connect);
        this.#connect();
      };
    });
  }

  #connect(): void {
    [...this.#line].slice(0, 6).forEach((connect) => connect());
  }

  /** Brings the flows up to the present, applies `change`, and sleeps until a chunk is due. */
  #move(change?: () => void): void {
    const share = (this.clock.time - this.#movedAt) * this.#bytesPerMs;
    this.#movedAt = this.clock.time;
    for (const flow of this.#moving) flow.moved += share;
    change?.();
    this.#moving = [...this.#flows].slice(0, this.settings.serial ? 1 : Infinity);
    this.#bytesPerMs = (this.settings.mbits * 125) / this.#moving.length;

    this.#cancelTimer?.();
    if (!this.#moving.length) return;
    const next = this.#moving.reduce((a, b) => (b.due - b.moved < a.due - a.moved ? b : a));
    const dueMs = Math.max(0, next.due - next.moved) / this.#bytesPerMs;
    this.#cancelTimer = this.clock.after(dueMs, () => {
      next.deliver();
      this.#move();
    });
  }
}
