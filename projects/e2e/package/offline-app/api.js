import { once } from 'node:events';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { installIsolated } from '../../../../tools/run.js';

/** Sends a repeated write the response that the first one got. */
function honourIdempotencyKey() {
  const responses = new Map();
  return (request, response, next) => {
    const key = request.get('Idempotency-Key');
    const known = responses.get(key);
    if (known) return response.status(known.status).json(known.body);
    const { jsonp } = response;
    response.jsonp = (body) => {
      if (key) responses.set(key, { status: response.statusCode, body });
      return jsonp.call(response, body);
    };
    return next();
  };
}

/** json-server, with the built app in front of it. It refuses an empty title. */
export async function serveNotes(scratch, site, titles) {
  await installIsolated(scratch, 'json-server@0.17');
  const jsonServer = createRequire(join(scratch, 'package.json'))('json-server');
  const router = jsonServer.router({ notes: titles.map((title, at) => ({ title, id: at + 1 })) });
  const api = { isDown: false, losesNextResponse: false, notes: () => router.db.getState().notes };
  const guard = (request, response, next) => {
    if (request.get('Authorization') !== 'Bearer t0ken') return response.sendStatus(401);
    if (request.body.title === '') return response.status(422).json('A note needs a title');
    if (request.method === 'POST' && api.losesNextResponse) {
      api.losesNextResponse = false;
      response.end = () => request.socket.destroy();
    }
    return next();
  };
  const server = jsonServer
    .create()
    .use((request, _, next) => (api.isDown ? request.socket.destroy() : next()))
    .use(jsonServer.defaults({ static: site, logger: false }))
    .use('/api', jsonServer.bodyParser, guard, honourIdempotencyKey(), router)
    .listen(0, '127.0.0.1');
  await once(server, 'listening');
  return Object.assign(api, {
    origin: `http://127.0.0.1:${server.address().port}`,
    close: () => server.close().closeAllConnections(),
  });
}
