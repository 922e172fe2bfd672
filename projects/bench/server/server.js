import { readFile } from 'node:fs/promises';
import { basename, extname, join } from 'node:path';
import { buffer, json } from 'node:stream/consumers';
import { setTimeout as sleep } from 'node:timers/promises';
import { IMAGES, jsonBody, PALETTE } from './content.js';

const TYPES = { '.html': 'text/html', '.js': 'text/javascript' };

/** The API, the images and the app's files. `/control/NAME` calls `controls[NAME]`. */
export class BenchServer {
  /** How many API calls and images it has been asked for, and the bytes of their uploads. */
  traffic = { requests: 0, uploadedBytes: 0 };
  #lastId = 0;

  constructor(appDirectory, site, controls) {
    this.appDirectory = appDirectory;
    this.site = site;
    this.controls = {
      // Held for a moment, so that six of these open all six HTTP/1.1 connections.
      connect: () => sleep(25, null),
      // Makes the images before the clock starts, and tells their colours.
      images: (kind) => Promise.all(PALETTE.map(IMAGES[kind])).then(() => PALETTE),
      start: () => void (this.traffic = { requests: 0, uploadedBytes: 0 }),
      traffic: () => ({ ...this.traffic, bytes: site.bytesMoved }),
      ...controls,
    };
  }

  handle = (request, response) => {
    this.#respond(request, response).catch((error) => {
      response.writeHead(error.code === 'ENOENT' ? 404 : 500).end(error.message);
    });
  };

  async #respond(request, response) {
    const { pathname, searchParams: query } = new URL(request.url, 'http://127.0.0.1');
    const [, route, ...rest] = pathname.split('/');
    const name = rest.at(-1);
    const serverMs = Number(query.get('ms'));
    const send = (type, body) =>
      response.writeHead(200, { 'content-type': type, 'content-length': body.length }).end(body);
    response.setHeader('access-control-allow-origin', '*');
    const isKept = query.has('keep') || name?.startsWith('kept-');
    const unkept = query.has('revalidate') ? 'no-cache' : 'no-store';
    response.setHeader('cache-control', isKept ? 'max-age=3600' : unkept);

    if (route === 'data') {
      this.traffic.requests++;
      const upload = await buffer(request);
      this.traffic.uploadedBytes += upload.length;
      if (serverMs) await sleep(serverMs);
      send('application/json', jsonBody(name, Number(query.get('bytes'))));
    } else if (route === 'notes') {
      // A collection that picks its ids, and keeps nothing.
      const id = name ? Number(name) : ++this.#lastId;
      const row = (_, index) => ({ id: -index - 1, title: `Note ${index}`, isDone: false });
      const rows = () => Array.from({ length: Number(query.get('rows')) }, row);
      const body = request.method === 'GET' ? rows() : { ...(await json(request)), id };
      this.traffic.requests++;
      send('application/json', Buffer.from(JSON.stringify(body)));
    } else if (Object.hasOwn(IMAGES, route)) {
      this.traffic.requests++;
      if (serverMs) await sleep(serverMs);
      send('image/jpeg', await IMAGES[route](PALETTE[parseInt(name) % PALETTE.length]));
    } else if (route === 'control' && Object.hasOwn(this.controls, name)) {
      const result = await this.controls[name](await json(request));
      response.end(JSON.stringify(result ?? null));
    } else {
      const file = basename(pathname) || 'index.html';
      // Kept scripts spare each trial their compilation.
      if (extname(file) === '.js') response.setHeader('cache-control', 'max-age=3600');
      send(TYPES[extname(file)] ?? 'text/plain', await this.#appFile(file));
    }
  }

  /** Scripts come past the link: a large download would change TCP's state before the race. */
  async #appFile(file) {
    const body = await readFile(join(this.appDirectory, file));
    if (file !== 'index.html') return body;
    const unshaped = `$1="${this.site.origins.unshaped}/$2"`;
    return Buffer.from(`${body}`.replace(/(src|href)="([\w-]+\.js)"/g, unshaped));
  }
}
