// An API that fails one request in five, and keeps a log of the writes that reach it.
import { hash } from 'node:crypto';
import sharp from 'sharp';
import { serveSite } from '../../../tools/site.js';

/** Longer than the page's first timeout, and shorter than its last. */
const STALL_MS = 900;
const CACHE_CONTROLS = [
  'max-age=60',
  'max-age=60',
  'max-age=1, stale-while-revalidate=60',
  'max-age=1, stale-if-error=60',
  'no-store',
];

const sendError = (response, status, headers) =>
  response.writeHead(status, { ...headers, 'Cache-Control': 'no-store' }).end();

/** The ways to fail. A write is applied before it fails, which is the worst case for a retry. */
const FAULTS = {
  // Resetting a socket that is already shutting down keeps Node from ever exiting.
  reset: ({ socket }) => (socket?.writable ? socket.resetAndDestroy() : socket?.destroy()),
  stall(response, { headers, body }) {
    const timer = setTimeout(() => response.writeHead(200, headers).end(body), STALL_MS);
    response.on('close', () => clearTimeout(timer));
  },
  truncate(response, { headers, body }) {
    response.writeHead(200, headers).write(body.subarray(0, body.length >> 1));
    response.socket?.end();
  },
  '5xx': (response, _, randomByte) => sendError(response, [500, 502, 503, 504][randomByte % 4]),
  429: (response, _, randomByte) =>
    sendError(response, 429, randomByte % 4 ? {} : { 'Retry-After': '1' }),
};

/** Serves the built page from `folder`, and the API beside it. */
export async function startServer(folder) {
  const versions = new Map();
  const images = new Map();
  /** By `X-Write`: each arrival, with the page's number for that send and its fault, if any. */
  const writes = new Map();
  const faults = Object.fromEntries(Object.keys(FAULTS).map((name) => [name, 0]));
  let arrivals = 0;

  async function contentOf({ method, headers }, kind, id) {
    if (kind === 'text') return ['text/plain', 'no-store', `${id};`.repeat(4000)];
    if (kind === 'image') {
      const create = { width: 20 + id, height: 30, channels: 3, background: '#00ff00' };
      if (!images.has(id)) images.set(id, await sharp({ create }).png().toBuffer());
      return ['image/png', id % 2 ? 'max-age=60' : 'no-store', images.get(id)];
    }
    const isWrite = method !== 'GET';
    if (isWrite) versions.set(id, (versions.get(id) ?? 0) + 1);
    const doc = {
      id,
      user: headers.authorization,
      version: versions.get(id) ?? 0,
      text: `${id};`.repeat(300),
      write: Number(headers['x-write']?.split(' ')[1]),
    };
    const cacheControl = isWrite ? 'no-store' : CACHE_CONTROLS[id % CACHE_CONTROLS.length];
    return ['application/json', cacheControl, JSON.stringify(doc)];
  }

  const site = await serveSite(folder, async (request, response, url) => {
    const random = hash('sha1', `${++arrivals}`, 'buffer');
    const fault = Object.keys(FAULTS)[random.readUInt32BE() % (5 * Object.keys(FAULTS).length)];
    const { 'x-write': write, 'x-send': send } = request.headers;
    if (write) writes.set(write, [...(writes.get(write) ?? []), { send, fault }]);
    request.resume();

    const [, kind, id] = url.pathname.split('/');
    const [type, cacheControl, content] = await contentOf(request, kind, Number(id));
    const body = Buffer.from(content);
    const headers = {
      'Content-Type': type,
      'Content-Length': body.length,
      'Cache-Control': cacheControl,
      Vary: 'Authorization',
    };
    if (!fault) return response.writeHead(200, headers).end(body);
    faults[fault]++;
    FAULTS[fault](response, { headers, body }, random[4]);
  });
  return { ...site, log: () => ({ arrivals, faults, writes }) };
}
