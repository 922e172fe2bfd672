// What in a request or a response says who the user is.

import { HttpRequest } from '@angular/common/http';

const TOKEN_HEADER = /^((proxy-)?authorization|cookie|(x[-_])?(auth|access|id|session)[-_]?token)$/;
/** `authorize` has such a word, and `authors`, `design` and `keyword` have none. */
const SECRET_WORD =
  /auth(?!or(?!i[sz]))|bearer|cookie|credential|jwt|key(?!word)|pass(w|code|phrase|\b)|secret|session|\bsig|signature|srf|token/i;

const TOKEN_FIELDS = ['access_token', 'accessToken', 'id_token', 'idToken', 'jwt', 'token'];

/** Whether a lower-case header name is surely that of the user's token, for which a partition stands. */
export function isCredential(name: string): boolean {
  return TOKEN_HEADER.test(name);
}

/** Whether a name may be that of a credential. It errs towards yes. */
export function mayBeSecret(name: string): boolean {
  return SECRET_WORD.test(name) && !/^(x-)?idempot/i.test(name);
}

/** Whether a request may carry a token. The XSRF header is none. */
export function hasToken({ headers }: HttpRequest<unknown>): boolean {
  return headers.keys().some((name) => mayBeSecret(name) && !/srf/i.test(name));
}

/** Whether a body is that of a login or a token refresh, as in RFC 6749, 5.1. */
export function holdsToken(body: unknown): boolean {
  const fields = Object(body);
  return TOKEN_FIELDS.some((name) => typeof fields[name] === 'string');
}

/** Whether a server takes the request only once: it has a DPoP proof (RFC 9449), or a nonce. */
export function hasOneTimeProof({ headers }: HttpRequest<unknown>): boolean {
  return headers
    .keys()
    .some((name) => /^dpop$|nonce/i.test(name) || /nonce=/i.test(headers.get(name)!));
}
