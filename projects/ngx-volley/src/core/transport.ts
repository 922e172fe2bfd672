import { HttpBackend, HttpEvent, HttpRequest } from '@angular/common/http';
import { inject } from '@angular/core';
import { Observable } from 'rxjs';
import { TESTING_CONFIG } from './tokens';

/** A way to the network: some interceptors and the backend behind them. */
export interface Transport {
  /**
   * Part of the key, since other interceptors may give another response. A string names a transport
   * that is the same after a reload; the entries of any other stay in memory.
   */
  readonly id: string | object;
  readonly backend: Backend;
  send(request: HttpRequest<unknown>): Observable<HttpEvent<unknown>>;
}

/** All that differs between fetch, XHR and a mock. No other file asks which of them is in use. */
export interface Backend {
  /** It has neither `cache` nor `priority`, and Angular warns of each request that sets one. */
  readonly lacksFetchOptions?: boolean;
  /** It decodes all text as UTF-8, and keeps no bytes. */
  readonly ignoresCharset?: boolean;
  /** It decodes by the declared charset, and keeps the text that it cannot parse as JSON. */
  readonly keepsUnparsedText?: boolean;
  /** It cannot turn a body into the `ArrayBuffer` that a request asks for. */
  readonly lacksBytes?: boolean;
  /** It shows neither progress nor the size of a response, as with a load through an element. */
  readonly hidesSize?: boolean;
  /** It responds only when told to, so a test must see each request at once and never wait for it. */
  readonly respondsOnDemand?: boolean;
  /** It must see every request: nothing comes from the disk or loads through an element. */
  readonly isOnlySource?: boolean;
  /** Nothing is drawn, so images wait for neither the viewport nor a frame. */
  readonly isOffScreen?: boolean;
}

const FETCH: Backend = { ignoresCharset: true };
const XHR: Backend = { lacksFetchOptions: true, keepsUnparsedText: true };
const TESTING_CONTROLLER: Backend = { lacksBytes: true, respondsOnDemand: true };

/**
 * The backend behind the HttpClient of the present injector. It is recognised by its members, since
 * naming Angular's classes would put both real backends in every app's bundle.
 */
export function injectBackend(): Backend {
  if (inject(TESTING_CONFIG, { optional: true })) {
    return { ...TESTING_CONTROLLER, isOnlySource: true, isOffScreen: true };
  }
  let backend: object = inject(HttpBackend);
  // Under `withRequestsMadeViaParent()` the backend is the parent's handler.
  while ('backend' in backend) backend = backend.backend as object;
  return 'xhrFactory' in backend ? XHR : 'expectOne' in backend ? TESTING_CONTROLLER : FETCH;
}
