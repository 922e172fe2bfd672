import { ApplicationRef, Injector, TransferState, inject } from '@angular/core';
import { bareUrl, comparable, toAddress } from '../http/address';

/** An app that polls inside zone.js never becomes stable. */
const MAX_HYDRATION_MS = 10_000;

/**
 * Tells whether a server render has left a URL's response in the page, which is still hydrating.
 * HttpClient delivers such a response at once; a wait for the disk would blank what the server drew.
 */
export function injectIsInPage(): (url: string) => boolean {
  const injector = inject(Injector);
  const end = Date.now() + MAX_HYDRATION_MS;
  // Angular's transfer cache keeps each URL as `u`. Interceptors may have changed its start.
  const responses = Object.values<{ u?: unknown }>(JSON.parse(inject(TransferState).toJson()));
  const names = new Set(
    responses.flatMap((response) => (response?.u ? lastSegment(`${response.u}`) : [])),
  );
  const forget = (): void => names.clear();
  // Later, as ApplicationRef may be what is making the queue.
  if (names.size) {
    Promise.resolve()
      .then(() => injector.get(ApplicationRef).whenStable())
      .then(forget, forget);
  }
  return (url) => names.has(lastSegment(url)) && Date.now() < end;
}

function lastSegment(url: string): string | undefined {
  return comparable(bareUrl(toAddress(url, 'http://any').url))
    .split('/')
    .pop();
}
