/** The first packet carries the headers; after it, bytes surface a TLS record at a time. */
const FIRST_PACKET_BYTES = 1460;
const RECORD_BYTES = 16_384;

/**
 * A simulated network link. A response waits one round trip, then joins one queue, which the link
 * empties at its bandwidth, first in, first out, as a router does.
 *
 * @example
 * const link = new Link({ bitsPerSecond: 10e6, rttMs: 80 });
 * response.on('close', link.send(body, response));
 */
export class Link {
  /** Every byte that has crossed the link, wanted or not. */
  bytesMoved = 0;

  #bytesPerMs;
  #rttMs;
  #now;
  #advancedAt;
  #timer;
  #flows = new Set();

  constructor(settings, now = () => performance.now()) {
    this.#now = now;
    this.configure(settings);
  }

  /** Changes the link, for responses under way too. `bitsPerSecond` may be `Infinity`. */
  configure({ bitsPerSecond, rttMs }) {
    if (!(bitsPerSecond > 0)) throw new RangeError(`bitsPerSecond is ${bitsPerSecond}, not > 0`);
    if (!(rttMs >= 0)) throw new RangeError(`rttMs is ${rttMs}, not >= 0`);
    this.#advance(() => {
      this.#bytesPerMs = bitsPerSecond / 8000;
      this.#rttMs = rttMs;
    });
  }

  /**
   * Carries the buffer `body` to `sink.write(chunk)`, then calls `sink.end()`. `delayMs` is the
   * server's own time. Returns a function that aborts: the sink gets no more data, but the response
   * stays on the link for the round trip that the abort takes.
   */
  send(body, sink, delayMs = 0) {
    const flow = { body, sink, moved: 0, written: 0, isOver: false };
    const join = () => this.#advance(() => this.#flows.add(flow));
    const joining = setTimeout(join, this.#rttMs + delayMs);
    return () => {
      if (flow.isOver) return;
      flow.isOver = true;
      setTimeout(() => {
        clearTimeout(joining);
        this.#advance(() => this.#flows.delete(flow));
      }, this.#rttMs);
    };
  }

  /** Brings the link up to the present, applies `change`, and sleeps until a chunk is due. */
  #advance(change) {
    const now = this.#now();
    // Counting by elapsed time, not by tick, means that a late timer costs no bandwidth.
    this.#move(
      this.#bytesPerMs === Infinity ? Infinity : (now - this.#advancedAt) * this.#bytesPerMs,
    );
    this.#advancedAt = now;
    for (const flow of this.#flows) this.#deliver(flow);
    change?.();

    clearTimeout(this.#timer);
    if (this.#flows.size === 0) return;
    const [first] = this.#flows;
    const dueMs = (chunkEnd(first) - first.moved) / this.#bytesPerMs;
    this.#timer = setTimeout(() => this.#advance(), Math.max(1, Math.ceil(dueMs)));
  }

  /** Moves up to `bytes` from the front of the queue. */
  #move(bytes) {
    for (const flow of this.#flows) {
      const moved = Math.min(flow.body.length - flow.moved, bytes);
      flow.moved += moved;
      this.bytesMoved += moved;
      bytes -= moved;
    }
  }

  #deliver(flow) {
    const arrived = Math.round(flow.moved);
    if (arrived < chunkEnd(flow)) return;
    if (!flow.isOver) flow.sink.write(flow.body.subarray(flow.written, arrived));
    flow.written = arrived;
    if (arrived < flow.body.length) return;
    this.#flows.delete(flow);
    if (flow.isOver) return;
    flow.isOver = true;
    flow.sink.end();
  }
}

function chunkEnd({ body, written }) {
  return Math.min(body.length, written === 0 ? FIRST_PACKET_BYTES : written + RECORD_BYTES);
}
