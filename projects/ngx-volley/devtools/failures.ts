import { VolleyError, VolleyErrorKind } from 'ngx-volley';
import { Explanation } from './reasons';

const EXPLANATIONS: Partial<Record<VolleyErrorKind, Explanation>> = {
  timeout: [
    'timed out',
    "Nothing arrived for longer than the retry policy allows, or the call's own timeout passed.",
  ],
  network: [
    'no response',
    'No response came: the server is down, the connection broke, or CORS refused the request.',
  ],
  'no-connection': ['offline', 'No response came, and the browser says that it is offline.'],
  auth: [
    'not allowed',
    'The server did not accept the credentials, or does not allow this to the user.',
  ],
  client: ['refused', 'The server refused the request.'],
  server: ['server error', 'The server could not serve the request.'],
  parse: [
    'bad body',
    'A response came, but its body could not be parsed, or the parser rejected it.',
  ],
  'queue-full': ['queue full', 'More than maxQueued requests were waiting, so it was not sent.'],
  invalid: ['invalid', 'The request could not be sent, or its response could not be read.'],
};

const NOT_FOUND: Explanation = ['not found', 'The server has nothing at this URL.'];

/** The statuses of kind `'client'` that say nothing against the request itself. */
const BY_STATUS: Partial<Record<number, Explanation>> = {
  404: NOT_FOUND,
  408: ['timed out', 'The server gave up waiting for the request.'],
  410: NOT_FOUND,
  429: ['rate limited', 'The server has had too many requests.'],
};

/** Why a request failed. Never by the error's message, which may quote a secret. */
export function explainFailure(error: unknown): Explanation {
  if (!(error instanceof VolleyError)) {
    return ["app's error", "An interceptor or other code of the app's threw an error of its own."];
  }
  const { kind, status, attempts } = error;
  if (status === 504 && attempts === 0) {
    return ['not cached', "It had cache: 'only-if-cached', and the cache has no response for it."];
  }
  const known = kind === 'client' && BY_STATUS[status];
  const [brief, full] = (known || EXPLANATIONS[kind]) ?? [kind, `The error's kind is "${kind}".`];
  return [brief, status ? `${full} The status was ${status}.` : full];
}
