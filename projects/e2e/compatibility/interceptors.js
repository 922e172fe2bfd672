// The interceptors of an ordinary app. Recorded entries have passed them, so they must not change.
import { HttpResponse } from '@angular/common/http';
import { map } from 'rxjs';

export const BASE_URL = 'https://app.test/api/v2';

/** They add a token and a base URL, and take the body out of its `{ data }`. */
export function appInterceptors(token) {
  const unwrapped = (event) =>
    event instanceof HttpResponse ? event.clone({ body: event.body.data }) : event;
  return [
    (request, next) => next(request.clone({ setHeaders: { Authorization: `Bearer ${token}` } })),
    (request, next) => next(request.clone({ url: BASE_URL + request.url })),
    (request, next) => next(request).pipe(map(unwrapped)),
  ];
}
