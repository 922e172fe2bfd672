import { HttpBackend } from '@angular/common/http';
import { inject } from '@angular/core';
import { TESTING_CONFIG } from './tokens';

/** All that differs between fetch, XHR and a mock. No other file asks which of them is in use. */
export interface Backend {
  /** It has neither `cache` nor `priority`, and Angular warns of each request that sets one. */
  readonly lacksFetchOptions?: boolean;
  /** It cannot turn a body into the `ArrayBuffer` that a request asks for. */
  readonly lacksBytes?: boolean;
  /** It responds only when told to, so a test must see each request at once and never wait for it. */
  readonly respondsOnDemand?: boolean;
  /** It must see every request: nothing comes from the disk or loads through an element. */
  readonly isOnlySource?: boolean;
  /** Nothing is drawn, so images wait for neither the viewport nor a frame. */
  readonly isOffScreen?: boolean;
}

const TESTING_CONTROLLER: Backend = { lacksBytes: true, respondsOnDemand: true };

/**
 * The backend behind the HttpClient of the present injector. It is recognised by its members, since
 * naming Angular's classes would put both real backends in every app's bundle.
 */
export function injectBackend(): Backend {
  if (inject(TESTING_CONFIG, { optional: true })) {
    return { ...TESTING_CONTROLLER, isOnlySource: true, isOffScreen: true };
  }
  const backend = injectHttpBackend();
  return 'expectOne' in backend
    ? TESTING_CONTROLLER
    : { lacksFetchOptions: 'xhrFactory' in backend };
}

/** Under `withRequestsMadeViaParent()` the injector's own backend is its parent's handler. */
export function injectHttpBackend(): HttpBackend {
  let backend = inject(HttpBackend);
  while ('backend' in backend && 'chain' in backend) backend = backend.backend as HttpBackend;
  return backend;
}
