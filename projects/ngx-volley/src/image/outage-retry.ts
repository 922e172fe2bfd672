import { VolleyError } from '../api/errors';
import { QueueContext } from '../core/queue-context';
import { retryAfterMs } from '../http/http-time';

/** Tells an image that has failed in an outage when to load again. */
export class OutageRetry {
  /** A read triggers only one retry, or an image that alone keeps failing would follow every read. */
  #hasFollowedRead = false;

  /**
   * Calls `retry` when the browser comes online, or when a read reaches the origin of `url`.
   * Returns a function that stops waiting.
   */
  wait(context: QueueContext, url: string, error: VolleyError, retry: () => void): () => void {
    const { page, addresses, clock } = context;
    const notBefore = clock.now() + retryAfterMs(error.headers, clock.now());
    return page.on('reconnect', (origin) => {
      if (origin === undefined) return retry();
      if (this.#hasFollowedRead || clock.now() < notBefore) return;
      if (origin !== addresses.resolve(url).origin) return;
      this.#hasFollowedRead = true;
      retry();
    });
  }
}
