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

/** Why a request failed. Never by the error's message, which may quote a secret. */
export function explainFailure(error: unknown): Explanation {
  if (!(error instanceof VolleyError)) {
    return ["app's error", "An interceptor or other code of the app's threw an error of its own."];
  }
  const { kind, status, attempts } = error;
  if (status === 504 && attempts === 0) {
    return ['not cached', "It had cache: 'only-if-cached', and the cache has no response for it."];
  }
  const [brief, full] = EXPLANATIONS[kind] ?? [kind, `The error's kind is "${kind}".`];
  return [brief, status ? `${full} The status was ${status}.` : full];
}
