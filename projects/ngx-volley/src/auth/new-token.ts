import {
  Observable,
  catchError,
  concatAll,
  defaultIfEmpty,
  filter,
  map,
  takeUntil,
  throwError,
} from 'rxjs';
import { Job } from '../core/job';
import { AttemptResult } from '../core/stages';
import { bareUrl } from '../http/address';
import { hasToken } from '../http/credentials';
import { IDEMPOTENCY_KEY } from '../http/headers';
import { Flight } from '../pipeline/flight';
import { ReplayHost } from '../pipeline/refresh-auth';

type Attempts = Observable<AttemptResult>;

/** An interceptor that shares requests, or lets one pass at a time, holds the second pass behind the first for ever. */
const MAX_PASS_MS = 10_000;
/** With cookies the interceptors have nothing to add, and the pass is only in case they now do. */
const MAX_IDLE_PASS_MS = 1000;

/**
 * A flight's attempts, with the token that a refresh has brought. A later interceptor adds that by itself.
 * To get it from one ahead of the queue, the request as given passes those interceptors once more.
 */
export function withNewToken(flight: Flight, host: ReplayHost, attempts: Attempts): Attempts {
  const { job, sent = job.request } = flight;
  const { request, given, call } = job;
  // A request with no token passes them too: there may have been none to add, as after a reload.
  if (hasToken(sent) && !hasToken(request)) return attempts;

  const { ownOptions: options = call.options } = call;
  const again = { ...call, request: given, given: undefined, options, rules: undefined };
  const afterPass = (limitMs: number, otherwise: Attempts): Attempts =>
    host.resolve(again).pipe(
      takeUntil(new Observable<void>((out) => host.context.clock.after(limitMs, () => out.next()))),
      // They may send a request of their own first, or to another tenant's URL by now.
      filter((to) => to.request.method === request.method && bareUrl(to.url) === bareUrl(job.url)),
      map((renewed) => sendAs(renewed, flight, attempts)),
      defaultIfEmpty(otherwise),
      concatAll(),
    );
  const isAsGiven =
    request.headers === given.headers && request.urlWithParams === given.urlWithParams;
  if (!isAsGiven) return afterPass(MAX_PASS_MS, attempts);

  // If it is refused again, they may have had a token after all, and been slow to add it.
  const waitLonger = catchError<AttemptResult, Attempts>((error) => {
    const failure = throwError(() => error);
    return error?.status === 401 ? afterPass(MAX_PASS_MS, failure) : failure;
  });
  return afterPass(MAX_IDLE_PASS_MS, attempts.pipe(waitLonger));
}

function sendAs(renewed: Job, flight: Flight, attempts: Attempts): Attempts {
  // It is still the same write, whatever the interceptors have made of it this time.
  const key = flight.job.request.headers.get(IDEMPOTENCY_KEY);
  const setHeaders = key ? { 'Idempotency-Key': key } : undefined;
  flight.amend = ({ body }) => renewed.request.clone({ body, setHeaders });
  // Under another key, the response is not what the flight's key stands for.
  const isSame = renewed.key === flight.job.key;
  return isSame ? attempts : attempts.pipe(map((result) => ({ ...result, sent: undefined })));
}
