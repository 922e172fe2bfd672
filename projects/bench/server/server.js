import { once } from 'node:events';
import { readFile } from 'node:fs/promises';
import { createServer } from 'node:http';
import { createSecureServer } from 'node:http2';
import { basename, extname, join } from 'node:path';
import { json } from 'node:stream/consumers';
import { setTimeout as sleep } from 'node:timers/promises';
import { jsonBody, PALETTE, photo, tile } from './content.js';
import { Link } from './link.js';

const TYPES = { '.html': 'text/html', '.js': 'text/javascript' };
const PICTURES = { tile, photo };

/**
 * Serves one browser on loopback: two origins for each protocol, all behind one simulated link.
 * The app's own files and `/control/NAME`, which calls `controls[NAME]`, bypass the link.
 */
export class BenchServer {
  /** Origins by protocol: the page's own (`same`) and another (`cross`). */
  origins = { h1: {}, h2: {} };

  #listeners = [];
  /** When each open connection was made. */
  #sockets = new Map();
  #race;

  constructor(appDirectory, controls) {
    this.appDirectory = appDirectory;
    this.controls = {
      // Held for a moment, so that six of these open all six HTTP/1.1 connections.
      connect: () => sleep(25, null),
      // Makes the pictures before the clock starts, and tells their colours.
      pictures: (kind) => Promise.all(PALETTE.map(PICTURES[kind])).then(() => PALETTE),
      traffic: () => ({ bytes: this.#race.link.bytesMoved, requests: this.#race.requests }),
      ...controls,
    };
  }

  async listen({ cert, key }) {
    for (const origin of ['same', 'cross']) {
      this.origins.h1[origin] = await this.#listen('http', createServer({ keepAliveTimeout: 0 }));
      this.origins.h2[origin] = await this.#listen('https', createSecureServer({ cert, key }));
    }
  }

  /** Gives the next race a link of its own. With `drop`, it slows down after `drop.atMs`. */
  startLink({ bitsPerSecond, rttMs, drop }) {
    const link = new Link({ bitsPerSecond, rttMs });
    this.#race = { link, rttMs, requests: 0, startedAt: performance.now() };
    if (drop) setTimeout(() => link.configure({ rttMs, ...drop }), drop.atMs).unref();
  }

  close() {
    for (const listener of this.#listeners) listener.close();
    for (const socket of this.#sockets.keys()) socket.destroy();
  }

  async #listen(scheme, listener) {
    this.#listeners.push(listener);
    listener.on('connection', (socket) => {
      this.#sockets.set(socket, performance.now());
      socket.on('close', () => this.#sockets.delete(socket));
    });
    listener.on('request', (request, response) => {
      this.#answer(request, response).catch((error) => {
        response.writeHead(error.code === 'ENOENT' ? 404 : 500).end(error.message);
      });
    });
    await once(listener.listen(0, '127.0.0.1'), 'listening');
    return `${scheme}://127.0.0.1:${listener.address().port}`;
  }

  async #answer(request, response) {
    const { pathname, searchParams: query } = new URL(request.url, 'http://127.0.0.1');
    const [, route, name] = pathname.split('/');
    response.setHeader('access-control-allow-origin', '*');
    response.setHeader('cache-control', query.has('keep') ? 'max-age=3600' : 'no-store');

    if (route === 'data') {
      const body = jsonBody(name, Number(query.get('bytes')));
      this.#carry(request, response, 'application/json', body, Number(query.get('ms')));
    } else if (Object.hasOwn(PICTURES, route)) {
      const body = await PICTURES[route](PALETTE[parseInt(name) % PALETTE.length]);
      this.#carry(request, response, 'image/jpeg', body, 0);
    } else if (route === 'control' && Object.hasOwn(this.controls, name)) {
      const result = await this.controls[name](await json(request));
      response.end(JSON.stringify(result ?? null));
    } else {
      const file = basename(pathname) || 'index.html';
      const body = await readFile(join(this.appDirectory, file));
      // Kept scripts spare each trial their compilation.
      if (extname(file) === '.js') response.setHeader('cache-control', 'max-age=3600');
      response.writeHead(200, { 'content-type': TYPES[extname(file)] ?? 'text/plain' }).end(body);
    }
  }

  #carry(request, response, type, body, serverMs) {
    const race = this.#race;
    race.requests++;
    // An abort closes an HTTP/1.1 connection, and the next one costs a handshake.
    const openedAt = this.#sockets.get(request.socket) ?? 0;
    const handshakeMs =
      openedAt > race.startedAt ? Math.max(0, openedAt + race.rttMs - performance.now()) : 0;
    response.setHeader('content-type', type);
    response.setHeader('content-length', body.length);
    response.on('close', race.link.send(body, response, handshakeMs + serverMs));
  }
}
