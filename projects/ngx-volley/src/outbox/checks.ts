import { Job } from '../core/job';
import { TracedRequest } from '../core/trace';
import { mayBeSecret } from '../http/credentials';
import { check, checkAmount, checkOptional } from '../primitives/check';

/** Four times what common servers take. Past their limit some drop the connection, as in an outage. */
const MAX_URL_LENGTH = 65_536;

/** Throws if the job may not be stored, or not be sent twice. */
export function checkDurable({ given, options, isWrite, hasIdempotencyKey }: Job): void {
  const { idempotent, creates } = options;
  check(isWrite, 'durable', given.method, ngDevMode && 'set only on a write');
  const repeatable =
    ngDevMode && 'true for a durable write that has no idempotencyKey or Idempotency-Key header';
  check(idempotent ?? hasIdempotencyKey, 'idempotent', idempotent, repeatable);
  const { length } = given.urlWithParams;
  const shortEnough = ngDevMode && `at most ${MAX_URL_LENGTH} for a durable write`;
  check(length <= MAX_URL_LENGTH, "the URL's length", length, shortEnough);
  checkOptional('coalesceKey', options.coalesceKey, 'string');
  checkOptional('keepIfRefused', options.keepIfRefused, 'boolean');
  checkAmount('maxAgeMs', options.maxAgeMs);
  checkOptional('creates', creates, 'object');
  if (!creates) return;
  const isId = Number.isSafeInteger(creates.id) || (creates.id && typeof creates.id === 'string');
  check(isId, 'creates.id', creates.id, ngDevMode && 'an integer, or a string that is not empty');
  checkOptional('creates.from', creates.from, 'string');
}

/** Throws if a call of the service has a credential. HttpClient's may have it from a route's interceptor. */
export function checkHeaders({ given, call }: Job): void {
  if (call.chain || given instanceof TracedRequest) return;
  for (const name of given.headers.keys()) {
    const advice = ngDevMode && 'added in an interceptor, as a durable write is stored';
    check(!mayBeSecret(name), `the ${name.toLowerCase()} header`, given.headers, advice);
  }
}
