import { HttpErrorResponse, HttpResponse } from '@angular/common/http';
import { catchError, map } from 'rxjs';
import { NetworkError } from '../model/errors';
import { isOffline } from '../model/failure';
import { VOLLEY_ATTEMPT } from '../model/http-context';
import { Transport } from '../model/transport';
import { preload } from './decode';

/** A way to the network that needs no CORS and passes no interceptor. Its body is an element. */
export function elementTransport(like?: HTMLImageElement): Transport {
  return {
    // Not a string, so the disk is not asked: it cannot hold an element.
    id: elementTransport,
    backend: { hidesSize: true },
    send: ({ urlWithParams: url, context }) =>
      preload(url, like).pipe(
        map((body) => new HttpResponse({ body, url })),
        catchError(() => {
          // An element tells no status, so a 404 looks like a lost connection. The first failure
          // is retried as one. A second, while online, is final: the engine passes our own error on.
          const attempts = context.get(VOLLEY_ATTEMPT) + 1;
          const message = 'An image is missing, broken or out of reach: <img> tells no status';
          throw attempts > 1 && !isOffline()
            ? new NetworkError({ url, attempts, message })
            : new HttpErrorResponse({ url });
        }),
      ),
  };
}
