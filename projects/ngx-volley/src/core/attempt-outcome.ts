// What became of an attempt. Retries, the order of writes, invalidation and the outbox all ask here.

/** Who may respond in the API's place. With `'get'`, a redirect may have turned a POST into a GET. */
export type Responder = 'portal' | 'login' | 'get';

/** How an attempt ended, as far as script can see. */
export type AttemptEnd =
  /** `from` is set if the response does not look like the API's own. */
  | { readonly type: 'response'; readonly status: number; readonly from?: Responder }
  /** A lost connection, a timeout or an abort. `wasOffline` must hold from start to end. */
  | { readonly type: 'no-response'; readonly wasOffline?: boolean }
  /** A response that script may not see, under `mode: 'no-cors'` or `redirect: 'manual'`. */
  | { readonly type: 'opaque' }
  /** The browser or an interceptor refused the request before it left. */
  | { readonly type: 'rejected' }
  /** An interceptor failed with an error of its own, before or after it sent the request. */
  | { readonly type: 'interceptor-error' };

/** What is known of the request. */
export interface AttemptFacts {
  readonly method: string;
  /** An earlier attempt may have arrived. */
  readonly isRepeat?: boolean;
  readonly hasIdempotencyKey?: boolean;
  readonly shouldRetryServerErrors?: boolean;
}

export interface AttemptOutcome {
  /** It did not leave; it may have arrived; it arrived and was refused; it arrived and was taken. */
  readonly delivery: 'not-sent' | 'unknown' | 'refused' | 'taken';
  /** Whether the same request may fare better later. */
  readonly isTransient: boolean;
}

export function outcomeOf(end: AttemptEnd, facts: AttemptFacts): AttemptOutcome {
  switch (end.type) {
    case 'rejected':
      return { delivery: 'not-sent', isTransient: false };
    case 'opaque':
    case 'interceptor-error':
      return { delivery: 'unknown', isTransient: false };
    case 'no-response':
      return { delivery: end.wasOffline ? 'not-sent' : 'unknown', isTransient: true };
    case 'response':
      // Script sees no redirect's status, so a 303 after a success looks like a 302 to a login page.
      if (end.from) return { delivery: 'unknown', isTransient: end.from === 'portal' };
      return outcomeOfStatus(end.status, facts);
  }
}

function outcomeOfStatus(status: number, facts: AttemptFacts): AttemptOutcome {
  const { method, isRepeat, hasIdempotencyKey, shouldRetryServerErrors } = facts;
  const isGone = status === 404 || status === 410;
  // The earlier attempt has deleted it.
  if (status < 300 || (isRepeat && isGone && method === 'DELETE')) {
    return { delivery: 'taken', isTransient: false };
  }
  // A server that honours the key says 409 while it is still at work on the earlier attempt.
  if (isRepeat && hasIdempotencyKey && status === 409) {
    return { delivery: 'unknown', isTransient: true };
  }
  // A 5xx may come after the write was applied, or from a gateway while the server goes on.
  const isRefused = status >= 400 && status < 500;
  return {
    delivery: isRefused ? 'refused' : 'unknown',
    isTransient: isTransientStatus(status, shouldRetryServerErrors),
  };
}

/** A gateway, a captive portal (511) or Cloudflare (from 520) says that it cannot reach the server. */
const UNREACHABLE = [502, 503, 504, 511, 520, 521, 522, 523, 524, 530];

export function isTransientStatus(status: number, shouldRetryServerErrors?: boolean): boolean {
  if (status >= 500) return shouldRetryServerErrors ?? UNREACHABLE.includes(status);
  return status === 408 || status === 425 || status === 429;
}

export function mayHaveArrived({ delivery }: AttemptOutcome): boolean {
  return delivery === 'taken' || delivery === 'unknown';
}

/** Whether what is cached may be out of date after a write. Some refusals say that it was already. */
export function invalidatesCache(end: AttemptEnd, outcome: AttemptOutcome): boolean {
  return mayHaveArrived(outcome) || (end.type === 'response' && STALE_COPY.includes(end.status));
}

const STALE_COPY = [404, 409, 410, 412];
