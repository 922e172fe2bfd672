import { Link } from './link.js';
import { HttpError, failure, json, readJsonObject } from './exchange.js';

const RANGES = { latencyMs: [0, 2000], megabits: [0.1, 1000], failurePercent: [0, 100] };

function checkSetting(name, value) {
  if (name === 'down') {
    if (typeof value !== 'boolean') throw new HttpError(400, 'down must be true or false.');
  } else if (Object.hasOwn(RANGES, name)) {
    const [min, max] = RANGES[name];
    if (typeof value !== 'number' || value < min || value > max) {
      throw new HttpError(400, `${name} must be a number from ${min} to ${max}.`);
    }
  } else {
    throw new HttpError(400, `There is no setting ${JSON.stringify(name)}.`);
  }
}

/** The slow, unreliable network that lies between the page and the API. */
export class Network {
  #settings = { latencyMs: 150, megabits: 4, failurePercent: 0, down: false };
  #link = new Link(this.#linkSettings());
  #failureDue = 0;

  /** The page's controls. They do not cross the network that they set. */
  routes = [
    [
      /^\/network$/,
      {
        GET: () => json(this.#settings),
        PATCH: async ({ request }) => json(this.configure(await readJsonObject(request))),
      },
    ],
  ];

  /** Applies all of `changes`, or none if one is bad. */
  configure(changes) {
    for (const [name, value] of Object.entries(changes)) checkSetting(name, value);
    Object.assign(this.#settings, changes);
    this.#link.configure(this.#linkSettings());
    this.#failureDue = 0;
    return this.#settings;
  }

  /** Sends what `produce` returns to `response` over the link, unless the request is to fail. */
  async carry(response, produce) {
    if (this.#settings.down) return void response.destroy();
    const startedAt = performance.now();
    const { status, headers, body } = this.#failsNow()
      ? failure(new HttpError(503, 'The simulated network failed this request.'))
      : await produce();
    if (response.destroyed) return;
    // Drawing counts towards the latency, so that the first client to ask does not pay more.
    const spentMs = Math.min(performance.now() - startedAt, this.#settings.latencyMs);
    // Node holds the headers back until the link delivers the first bytes.
    response.writeHead(status, headers).on('close', this.#link.send(body, response, -spentMs));
  }

  /** Failures come evenly, not by chance, so that both clients meet the same share of them. */
  #failsNow() {
    this.#failureDue += this.#settings.failurePercent;
    if (this.#failureDue < 100) return false;
    this.#failureDue -= 100;
    return true;
  }

  #linkSettings() {
    return { bitsPerSecond: this.#settings.megabits * 1e6, rttMs: this.#settings.latencyMs };
  }
}
