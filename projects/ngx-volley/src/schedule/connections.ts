import { Heap, Ranked } from './heap';

/** How many connections a browser opens to an origin that speaks HTTP/1.1. */
const CONNECTIONS = 6;

interface Ticket extends Ranked {
  readonly callback: () => void;
}

/** Mirrors the browser's own line for an origin's connections, which script cannot see. */
export class Connections {
  readonly #origin: string;
  readonly #line = new Heap<Ticket>();
  #tickets = 0;
  #open = 0;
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

  /** Calls back once fewer than six older requests are left. Returns the way to leave. */
  take(callback: () => void): () => void {
    const ticket = { rank: 0, order: this.#tickets++, index: 0, callback };
    this.#line.add(ticket);
    this.#connect();
    return () => {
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
  }
}
