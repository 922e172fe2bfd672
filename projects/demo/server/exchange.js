import { createHash } from 'node:crypto';

const MAX_BODY_BYTES = 1024;

/** A request that cannot be served, and the status that says so. */
export class HttpError extends Error {
  constructor(status, message, headers = {}) {
    super(message);
    Object.assign(this, { status, headers });
  }
}

/** A 200 response, as plain data that the simulated network can hold back or drop. */
export function ok(body, type, cacheControl, headers = {}) {
  return {
    status: 200,
    body,
    headers: {
      'Content-Type': type,
      'Content-Length': body.length,
      'Cache-Control': cacheControl,
      'X-Content-Type-Options': 'nosniff',
      ...headers,
    },
  };
}

export function json(value, cacheControl = 'no-store', headers = {}) {
  return ok(Buffer.from(JSON.stringify(value)), 'application/json', cacheControl, headers);
}

export function failure(error) {
  if (!(error instanceof HttpError)) console.error(error);
  const { status, message, headers } =
    error instanceof HttpError ? error : new HttpError(500, 'The demo server has a bug.');
  return { ...json({ message }, 'no-store', headers), status };
}

/** Gives a cacheable response its ETag, and turns it into a 304 if the client has it already. */
export function validated(request, { status, body, headers }) {
  if (headers['Cache-Control'] === 'no-store') return { status, body, headers };
  const ETag = `"${createHash('sha256').update(body).digest('base64url').slice(0, 16)}"`;
  return request.headers['if-none-match']?.includes(ETag)
    ? { status: 304, body: Buffer.alloc(0), headers: { ...headers, ETag } }
    : { status, body, headers: { ...headers, ETag } };
}

/** Runs the handler that `routes`, a list of `[path pattern, { METHOD: handler }]`, has for a request. */
export function dispatch(routes, request, url) {
  for (const [pattern, handlers] of routes) {
    const match = pattern.exec(url.pathname);
    if (!match) continue;
    const handler = handlers[request.method === 'HEAD' ? 'GET' : request.method];
    if (handler) return handler({ request, query: url.searchParams }, ...match.slice(1));
    const Allow = Object.keys(handlers).join(', ');
    throw new HttpError(405, `This address takes only ${Allow}.`, { Allow });
  }
  throw new HttpError(404, 'There is nothing at this address.');
}

/** Reads even a body that is too large to its end, or the client would not get the response. */
export async function readBody(request, maxBytes) {
  const chunks = [];
  let bytes = 0;
  try {
    for await (const chunk of request) {
      bytes += chunk.length;
      if (bytes <= maxBytes) chunks.push(chunk);
    }
  } catch {
    throw new HttpError(400, 'The body was cut short.');
  }
  if (bytes > maxBytes) throw new HttpError(413, `The body is over ${maxBytes} bytes.`);
  return Buffer.concat(chunks);
}

export function parseJsonObject(body) {
  try {
    const value = JSON.parse(body);
    if (value?.constructor === Object) return value;
  } catch {
    // Refused below, like any other body that is not an object.
  }
  throw new HttpError(400, 'The body must be a JSON object.');
}

export async function readJsonObject(request) {
  return parseJsonObject(await readBody(request, MAX_BODY_BYTES));
}
