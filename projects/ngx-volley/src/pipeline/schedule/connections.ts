import { NORMAL_RANK, Rank } from '../../model/priority';
import { Heap, Ranked } from './heap';

/** How many connections a browser opens to an origin that speaks HTTP/1.1. */
export const CONNECTIONS = 6;

interface Ticket extends Ranked {
  readonly callback: () => void;
}

/** Mirrors the browser's own line for an origin's connections, which script cannot see. */
export class Connections {
  readonly #origin: string;
  readonly #line = new Heap<Ticket>();
  #tickets = 0;
  #open = 0;
  /** How many LOW requests have a connection or wait for one. */
  #low = 0;
  /** Some NORMAL call waits as low, so later ones must too, or they would overtake it. */
  #yields = false;
  #protocol?: string;

  constructor(origin: string) {
    this.#origin = origin;
  }

  /** As `nextHopProtocol` names it, or `''` where the browser hides it. */
  get protocol(): string {
    // No browser speaks HTTP/2 in the clear, and a test environment may have no timeline.
    return (this.#protocol ??=
      ((performance.getEntries?.() ?? []) as PerformanceResourceTiming[])
        .filter((entry) => entry.nextHopProtocol && entry.name.startsWith(this.#origin + '/'))
        .pop()?.nextHopProtocol ?? (this.#origin.startsWith('http:') ? 'http/1.1' : ''));
  }

  get isHttp1(): boolean {
    return this.protocol.startsWith('http/1');
  }

  /**
   * Chromium ranks a plain fetch as high as it ranks any, so an urgent call would wait behind all
   * NORMAL ones. Those that must wait anyway go as low, unless that puts them behind LOW ones.
   */
  hintFor(rank: Rank): RequestPriority | undefined {
    if (rank > NORMAL_RANK) return 'high';
    if (rank < NORMAL_RANK) return 'low';
    this.#yields ||= this.#open >= CONNECTIONS && !this.#low && this.isHttp1;
    return this.#yields ? 'low' : undefined;
  }

  /** Calls back once fewer than six older requests are left. Returns the way to leave. */
  take(rank: Rank, callback: () => void): () => void {
    const ticket = { rank: 0, order: this.#tickets++, index: 0, callback };
    const low = +(rank < NORMAL_RANK);
    this.#low += low;
    this.#line.add(ticket);
    this.#connect();
    return () => {
      this.#low -= low;
      if (!this.#line.delete(ticket)) this.#open--;
      this.#connect();
    };
  }

  #connect(): void {
    for (let next; (next = this.#line.first);) {
      // A hidden protocol may be HTTP/1.1, and a late timeout does less harm than a false one.
      if (this.#open >= CONNECTIONS && !/^h[23]/.test(this.protocol)) return;
      this.#line.delete(next);
      this.#open++;
      next.callback();
    }
    this.#yields = false;
  }
}
