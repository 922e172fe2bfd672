import { NORMAL_RANK, Rank } from '../core/rank';
import { Heap, Ranked } from '../primitives/heap';

/** How many connections a browser opens to an origin that speaks HTTP/1.1. */
export const CONNECTIONS = 6;

interface Ticket extends Ranked {
  readonly callback: () => void;
}

/** Mirrors the browser's own queue for an origin's connections, which script cannot see. */
export class Connections {
  readonly #origin: string;
  readonly #waiting = new Heap<Ticket>();
  #ticketCount = 0;
  #openCount = 0;
  /** How many LOW requests have a connection or wait for one. */
  #lowCount = 0;
  /** Some NORMAL call waits with a low hint, so later ones must too, or they would overtake it. */
  #hintsNormalAsLow = false;
  #protocol?: string;

  constructor(origin: string) {
    this.#origin = origin;
  }

  /** As `nextHopProtocol` names it, or `''` where the browser hides it. */
  get protocol(): string {
    this.#protocol ??= protocolOf(this.#origin);
    return this.#protocol;
  }

  get isHttp1(): boolean {
    return this.protocol.startsWith('http/1');
  }

  /**
   * Chromium gives a plain fetch its highest priority, so an urgent call would wait behind all
   * NORMAL ones. Those that must wait anyway get a low hint, unless that puts them behind LOW ones.
   */
  hintFor(rank: Rank): RequestPriority | undefined {
    if (rank > NORMAL_RANK) return 'high';
    if (rank < NORMAL_RANK) return 'low';
    this.#hintsNormalAsLow ||= this.#openCount >= CONNECTIONS && !this.#lowCount && this.isHttp1;
    return this.#hintsNormalAsLow ? 'low' : undefined;
  }

  /** Calls back once fewer than six older requests are left. Call the result at the request's end. */
  take(rank: Rank, callback: () => void): () => void {
    const ticket = { rank: 0, order: this.#ticketCount++, index: 0, callback };
    const isLow = rank < NORMAL_RANK;
    if (isLow) this.#lowCount++;
    this.#waiting.add(ticket);
    this.#connect();
    return () => {
      if (isLow) this.#lowCount--;
      if (!this.#waiting.delete(ticket)) this.#openCount--;
      this.#connect();
    };
  }

  #connect(): void {
    while (this.#waiting.first) {
      // A hidden protocol may be HTTP/1.1, and a late timeout does less harm than a false one.
      if (this.#openCount >= CONNECTIONS && !/^h[23]/.test(this.protocol)) return;
      const next = this.#waiting.first;
      this.#waiting.delete(next);
      this.#openCount++;
      next.callback();
    }
    this.#hintsNormalAsLow = false;
  }
}

function protocolOf(origin: string): string {
  // A test environment may have no timeline.
  const entries = (performance.getEntries?.() ?? []) as PerformanceResourceTiming[];
  const last = entries
    .filter((each) => each.nextHopProtocol && each.name.startsWith(`${origin}/`))
    .pop();
  // No browser speaks HTTP/2 without TLS.
  return last?.nextHopProtocol ?? (origin.startsWith('http:') ? 'http/1.1' : '');
}
