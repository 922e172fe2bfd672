// An API of each user's notes that honours `Idempotency-Key`, and the app behind Angular's service worker.
import { Generator } from '@angular/service-worker/config';
import { hash } from 'node:crypto';
import { copyFileSync, readFileSync, readdirSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { json } from 'node:stream/consumers';
import { setTimeout as sleep } from 'node:timers/promises';
import { bundle, serveSite } from '../../../../tools/site.js';
import { FIRST_NOTES, withWrite } from './notes.js';

const FAULTS = ['lost request', 'lost response', 'slow', 'portal', 'busy'];
/** Longer than the page's first timeout. */
const SLOW_MS = 900;

async function buildApp(folder) {
  await bundle(join(import.meta.dirname, 'page.js'), folder);
  const register = `<script>navigator.serviceWorker.register('ngsw-worker.js')</script>`;
  writeFileSync(
    join(folder, 'index.html'),
    `${register}<script type="module" src="page.js"></script>`,
  );
  const files = {
    list: async () => readdirSync(folder).map((file) => `/${file}`),
    hash: async (file) => hash('sha1', readFileSync(join(folder, file))),
  };
  const assetGroups = [{ name: 'app', resources: { files: ['/index.html', '/page.js'] } }];
  const manifest = await new Generator(files, '/').process({ index: '/index.html', assetGroups });
  writeFileSync(join(folder, 'ngsw.json'), JSON.stringify(manifest));
  const worker = createRequire(import.meta.url).resolve('@angular/service-worker/ngsw-worker.js');
  copyFileSync(worker, join(folder, 'ngsw-worker.js'));
}

export class Server {
  faultRate = 0;
  isDown = false;
  /** The bodies of the writes that have taken effect, each with the user whose token it bore. */
  applied = [];
  /** The paths of the writes that named no note of their user's. */
  unknownPaths = [];
  faults = 0;
  #random;
  #answers = new Map();
  /** By the id that the server gave it, a note's name. */
  #names = new Map(Object.keys(FIRST_NOTES).map((name) => [name, name]));

  static async start(folder, random) {
    const server = new Server();
    server.#random = random;
    await buildApp(folder);
    return Object.assign(
      server,
      await serveSite(folder, (...exchange) => server.#handle(...exchange)),
    );
  }

  notesOf(user) {
    return this.applied.filter((write) => write.user === user).reduce(withWrite, FIRST_NOTES);
  }

  async #handle(request, response, { pathname, searchParams }) {
    if (!pathname.startsWith('/api/')) return response.writeHead(204).end();
    const { method, headers, socket } = request;
    const body = method === 'GET' ? undefined : await json(request).catch(() => null);
    const send = (status, data) =>
      response.writeHead(status, { 'Content-Type': 'application/json' }).end(JSON.stringify(data));
    if (this.isDown || body === null) return socket.destroy();
    const user = headers.authorization;
    if (!body)
      return searchParams.get('user') === user
        ? send(200, this.notesOf(user))
        : send(503, 'Not yours');

    const fault =
      this.#random() < this.faultRate && FAULTS[Math.floor(this.#random() * FAULTS.length)];
    if (fault) this.faults++;
    if (fault === 'lost request') return socket.destroy();
    if (fault === 'busy') return send(503, 'Busy');
    if (fault === 'portal')
      return response.writeHead(200, { 'Content-Type': 'text/html' }).end('<!doctype html>Wi-Fi');

    const key = headers['idempotency-key'];
    if (this.#answers.has(key)) return send(...this.#answers.get(key));
    const answer = this.#apply(pathname, body, user);
    this.#answers.set(key, [409, 'At work']);
    if (fault === 'slow') await sleep(SLOW_MS);
    this.#answers.set(key, answer);
    return fault === 'lost response' ? socket.destroy() : send(...answer);
  }

  #apply(path, body, user) {
    if (body.isBad) return [422, 'Bad'];
    const id = body.isCreate ? `${1000 + this.applied.length}` : path.split('/').at(-1);
    if (body.isCreate) this.#names.set(id, body.note);
    if (this.#names.get(id) !== body.note) {
      this.unknownPaths.push(path);
      return [404, 'No such note'];
    }
    this.applied.push({ ...body, user });
    return [200, { data: { id }, number: body.number }];
  }
}
