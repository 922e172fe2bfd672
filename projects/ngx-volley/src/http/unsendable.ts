import { HttpRequest } from '@angular/common/http';
import { sizeOf } from './body';

/** The most that a browser sends with `keepalive`. */
export const MAX_KEEPALIVE_BYTES = 65_536;

/** Firefox's limit. Chromium's is twice that. */
const MAX_URL_LENGTH = 1_048_576;

/**
 * Why the browser will never send this request, if that is so. fetch rejects such a request with
 * the same `TypeError` as a lost connection. The text quotes no header's value.
 */
export function whyUnsendable(request: HttpRequest<unknown>): string | undefined {
  const { headers, method, keepalive, url } = request;
  let body: unknown;
  try {
    body = request.serializeBody();
  } catch (thrown) {
    return `cannot serialise the body: ${thrown}`;
  }
  for (const name of headers.keys()) {
    if (throws(() => new Headers([[name, headers.getAll(name)!.join()]]))) {
      return `the browser refuses the header ${name}: its name must be a token, and its value Latin-1`;
    }
  }
  if (request.urlWithParams.length > MAX_URL_LENGTH) return 'its URL is too long';
  if (throws(() => new Request(new URL(url, 'http://any'), { method }))) {
    return 'the browser refuses its URL or method';
  }
  if (keepalive && sizeOf(body) > MAX_KEEPALIVE_BYTES) return 'its body is too large for keepalive';
  return undefined;
}

function throws(work: () => unknown): boolean {
  try {
    work();
    return false;
  } catch (thrown) {
    // A test environment may lack the class.
    return !(thrown instanceof ReferenceError);
  }
}
