import { createHash } from 'node:crypto';
import { HttpError } from './exchange.js';

const MAX_KEYS = 10_000;

/** Honours `Idempotency-Key`: a write that is sent again gets its first outcome, and does nothing. */
export class IdempotentWrites {
  #outcomes = new Map();

  /** Runs `write`, unless `request` repeats an earlier one. `body` is the request's, as a buffer. */
  run(request, body, write) {
    const key = request.headers['idempotency-key'];
    if (key === undefined) return write();
    const hash = createHash('sha256').update(`${request.method} ${request.url}\n`).update(body);
    const fingerprint = hash.digest('base64');
    if (!this.#outcomes.has(key)) {
      if (this.#outcomes.size === MAX_KEYS)
        this.#outcomes.delete(this.#outcomes.keys().next().value);
      // A promise, so that a repeat which comes while the write runs waits for it.
      this.#outcomes.set(key, { fingerprint, response: Promise.resolve().then(write) });
    }
    const first = this.#outcomes.get(key);
    if (first.fingerprint === fingerprint) return first.response;
    throw new HttpError(422, 'This Idempotency-Key was used for another request.');
  }
}
