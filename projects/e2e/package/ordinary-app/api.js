import { createHash } from 'node:crypto';
import { once } from 'node:events';
import { createServer } from 'node:http';

const USERS = ['Ann', 'Bob'];
const TRAILS = [
  { id: 1, name: 'Heron Marsh', km: 6, reviews: ['Flat and quiet.', 'Bring boots.'] },
  { id: 2, name: 'Slate Ridge', km: 14, reviews: ['Windy at the top.'] },
  { id: 3, name: 'Old Mill Loop', km: 9, reviews: ['Good with children.'] },
];

/** The status and the body for a request. `fans` holds who has favoured each trail. */
function route({ method, path, user, body }, fans) {
  const shown = ({ id, name, km }) => ({
    id,
    name,
    km,
    favourites: fans[id].size,
    isFavourite: fans[id].has(user),
  });
  const [, id, rest] = /^\/trails\/(\d+)(.*)/.exec(path) ?? [];
  const trail = TRAILS[id - 1];
  switch (`${method} ${trail ? `/trails/:id${rest}` : path}`) {
    case 'GET /regions':
      return [200, ['Coast', 'Hills']];
    case 'GET /trails':
      return [200, TRAILS.map(shown)];
    case 'GET /trails/:id':
      return [200, shown(trail)];
    case 'GET /trails/:id/reviews':
      return [200, trail.reviews];
    case 'POST /trails/:id/favourite':
      if (!user) return [401, { message: 'Log in first.' }];
      fans[id].add(user);
      return [200, shown(trail)];
    case 'POST /login': {
      const { name } = JSON.parse(body);
      if (!USERS.includes(name)) return [422, { message: 'No such user.' }];
      return [200, { name, token: `of-${name}` }];
    }
    default:
      return [404, { message: 'Not found.' }];
  }
}

/** An API as Express serves one by default, with CORS: an `ETag`, and no `Cache-Control`. */
export async function serveApi() {
  let fans;
  const api = {
    /** The paths of the GETs that have arrived, those that got a 304 too. */
    reads: [],
    /** Each of these paths gets one 503. */
    failOnce: new Set(),
    reset() {
      api.reads = [];
      api.failOnce.clear();
      fans = Object.fromEntries(TRAILS.map(({ id }) => [id, new Set()]));
    },
    close: () => server.close().closeAllConnections(),
  };

  const server = createServer(async (request, response) => {
    const { method, url, headers } = request;
    response.setHeader('Access-Control-Allow-Origin', '*');
    if (method === 'OPTIONS') {
      const allowed = { 'Access-Control-Allow-Headers': 'Authorization, Content-Type' };
      return response.writeHead(204, allowed).end();
    }
    const path = url.split('?')[0].replace('/api', '');
    const user = USERS.find((name) => headers.authorization === `Token of-${name}`);
    if (method === 'GET') api.reads.push(path);
    const body = Buffer.concat(await request.toArray());
    const [status, data] = api.failOnce.delete(path)
      ? [503, { message: 'The server is busy.' }]
      : route({ method, path, user, body }, fans);
    const text = JSON.stringify(data);
    const ETag = `W/"${createHash('sha1').update(text).digest('base64url')}"`;
    if (headers['if-none-match'] === ETag) return response.writeHead(304, { ETag }).end();
    response.writeHead(status, { ETag, 'Content-Type': 'application/json' }).end(text);
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  api.reset();
  return Object.assign(api, { url: `http://127.0.0.1:${server.address().port}/api` });
}
