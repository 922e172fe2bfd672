import { randomBytes } from 'node:crypto';
import { BenchServer } from '../server/server.js';
import { Chromium } from './chromium.js';

const TRIAL_LIMIT_MS = 120_000;

/**
 * One browser with its own server and link. Each trial gets a new page, which asks what to do and
 * posts its figures; the answer to that post, held until there is one, is the next page's address.
 */
export class Lane {
  #setup;
  #server;
  #browser;
  #trial;
  #report;
  #navigate;

  static async open(setup) {
    const lane = new Lane(setup);
    await lane.#server.listen(setup);
    return lane;
  }

  constructor(setup) {
    this.#setup = setup;
    this.#server = new BenchServer(setup.appDirectory, {
      trial: () => this.#trial,
      start: () => this.#server.startLink(this.#trial.link),
      memory: () => this.#browser.memoryBytes(),
      result: (result) =>
        new Promise((navigate) => {
          this.#navigate = navigate;
          this.#report(result);
        }),
    });
  }

  /** Runs one trial and gives its figures, or throws what went wrong in it. */
  async run(trial) {
    if (trial.needsNewBrowser) await this.#closeBrowser();
    // A browser that has just started is busy, which would cost whoever happens to go first.
    if (!this.#browser) await this.#visit({ kind: 'settle', protocol: trial.protocol });
    return this.#visit(trial);
  }

  async close() {
    await this.#closeBrowser();
    this.#server.close();
  }

  async #visit(trial) {
    const origins = this.#server.origins[trial.protocol];
    const id = randomBytes(4).toString('hex');
    const url = `${origins.same}/?${id}`;
    this.#trial = { ...trial, id, api: trial.origin === 'cross' ? origins.cross : '' };

    const reported = new Promise((report) => (this.#report = report));
    if (this.#browser) this.#navigate(url);
    else this.#browser = new Chromium(this.#setup, url);

    const limit = setTimeout(this.#report, TRIAL_LIMIT_MS, { error: 'the page gave no result' });
    const exited = this.#browser.exited.then(([why]) => ({ error: `Chromium ended: ${why}` }));
    const { figures, error } = await Promise.race([reported, exited]);
    clearTimeout(limit);
    if (!error) return figures;
    await this.#closeBrowser();
    throw new Error(error);
  }

  async #closeBrowser() {
    await this.#browser?.close();
    this.#browser = undefined;
  }
}
