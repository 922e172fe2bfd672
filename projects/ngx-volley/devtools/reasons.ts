import { NotStoredReason } from 'ngx-volley';

/** Why a response was not cached: in a word or two, and then with what to do about it. */
export type Explanation = readonly [brief: string, full: string];

const EXPLANATIONS: Record<NotStoredReason, Explanation> = {
  'not-asked': [
    'by browser',
    "A plain HttpClient read is left to the browser's cache. Give it a ttl, in a rule or by volleyContext().",
  ],
  intercepted: [
    'intercepted',
    'An interceptor after volleyInterceptor changed the URL or gave the response itself, as for a server render. List volleyInterceptor last.',
  ],
  stream: ['a stream', 'An event stream is new each time.'],
  errors: ['has errors', 'It is a GraphQL response with errors.'],
  token: [
    'a token',
    "It holds a token, which a rule's lifetime does not keep. Give the call its own ttl.",
  ],
  'no-store': [
    'no-store',
    "The server or the request said no-store. A ttl overrides the server's word, but not the request's.",
  ],
  status: ['status', 'Only responses with status 200, 203 or 204 are kept.'],
  'no-freshness': [
    'no lifetime',
    'The server did not say how long the response stays good, or that time had passed. Send Cache-Control: max-age, or set ttl or softTtl.',
  ],
  vary: [
    'varies',
    'The response varies by a header that the browser or an interceptor after volleyInterceptor sets. List volleyInterceptor last, or set ttl.',
  ],
  'needs-partition': [
    'no partition',
    'The response depends on who is signed in, and the queue does not know who that is. Have partition in provideVolley() return the user.',
  ],
  'cross-origin': [
    'other origin',
    "Another origin hides the headers that say whether reuse is safe, so it is left to the browser's cache. Have the server expose Date, Age and Vary, or set ttl.",
  ],
  redirected: [
    'redirected',
    'The response came from another URL, which may be a login page. Ask for the final URL.',
  ],
  outdated: [
    'outdated',
    'A write, an invalidation, a newer response or a change of user came while it was on its way.',
  ],
  declined: ['declined', "The request's own parser chose not to cache it."],
  'not-copyable': [
    'not plain data',
    'The body holds a class instance, a function or a cycle, so it cannot be copied. Convert it in parse or in an interceptor ahead of volleyInterceptor.',
  ],
  'too-large': ['too large', 'It is larger than the memory cache. Raise memoryCacheBytes.'],
  picture: [
    'an image',
    'Images stay out of the memory cache, since the image cache keeps them. withPersistentCache() keeps them on disk too.',
  ],
  element: [
    'by browser',
    "An <img> element loaded it, which shows its headers to no script. The browser's own cache keeps it for as long as the server allows.",
  ],
  'not-a-read': [
    'not a read',
    'Writes, and requests with a body, are not cached. Give a POST that only reads a cacheKey.',
  ],
};

export function explain(reason: NotStoredReason): Explanation {
  return EXPLANATIONS[reason] ?? [reason, `The queue's reason is "${reason}".`];
}
