import { HttpBackend } from '@angular/common/http';
import { inject } from '@angular/core';
import { Chain } from '../model/call';
import { TESTING_CONFIG } from '../model/config';

/**
 * The kind of backend behind the HttpClient of the present injector. It goes by the backend's
 * members, since naming Angular's classes would put both backends in every app's bundle.
 */
export function injectBackendKind(): Chain['backend'] {
  if (inject(TESTING_CONFIG, { optional: true })) return 'testing';
  let backend: object = inject(HttpBackend);
  // Under `withRequestsMadeViaParent()` the backend is the parent's handler.
  while ('backend' in backend) backend = backend.backend as object;
  return 'xhrFactory' in backend ? 'xhr' : 'expectOne' in backend ? 'testing' : 'fetch';
}
