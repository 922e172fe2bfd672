import { once } from 'node:events';
import { createServer } from 'node:http';
import { createSecureServer } from 'node:http2';

/** A site straight from this process, for races in which the network plays no part. */
export class LoopbackSite {
  origins;
  launcher = [];
  bytesMoved = 0;
  #listener;

  async open({ protocol }, { cert, key }, handle) {
    const isHttp2 = protocol === 'h2';
    this.#listener = isHttp2
      ? createSecureServer({ cert, key }, handle)
      : createServer({ keepAliveTimeout: 0 }, handle);
    await once(this.#listener.listen(0, '127.0.0.1'), 'listening');
    const origin = `${isHttp2 ? 'https' : 'http'}://127.0.0.1:${this.#listener.address().port}`;
    this.origins = { same: origin, unshaped: origin };
  }

  /** Its connections end with the browser. */
  close() {
    this.#listener?.close();
  }
}
