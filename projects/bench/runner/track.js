import { randomBytes } from 'node:crypto';
import { BenchServer } from '../server/server.js';
import { LoopbackSite } from '../testbed/loopback-site.js';
import { ShapedSite } from '../testbed/shaped-site.js';
import { Chromium } from './chromium.js';

const TRIAL_LIMIT_MS = 120_000;

/**
 * Where a heat runs: a site and a browser. Each trial gets a new page, which asks what to do and
 * posts its figures; the response to that post, held until there is one, is the next page's address.
 */
export class Track {
  #setup;
  #site;
  #isShaped;
  #browser;
  #trial;
  #report;
  #navigate;

  async open(heat, setup) {
    this.#setup = setup;
    this.#isShaped = heat.link.isShaped;
    this.#site = this.#isShaped ? new ShapedSite() : new LoopbackSite();
    const server = new BenchServer(setup.appDirectory, this.#site, {
      trial: () => this.#trial,
      // All contenders of a round meet the same swings, in each part of their trial.
      swings: (part) => this.#site.restartSwings(this.#trial.round * 10 + part),
      memory: () => this.#browser.memoryBytes(),
      result: (result) =>
        new Promise((navigate) => {
          this.#navigate = navigate;
          this.#report(result);
        }),
    });
    await this.#site.open(heat, setup, server.handle);
  }

  /** Runs one trial and gives its figures, or throws what went wrong in it. */
  async run(trial) {
    // A new browser has new connections, which have learned nothing from the last contender.
    if (this.#isShaped) await this.#closeBrowser();
    return this.#visit({ ...trial, isFirstPage: !this.#browser });
  }

  async close() {
    await this.#closeBrowser();
    this.#site.close();
  }

  async #visit(trial) {
    const { origins, launcher } = this.#site;
    const id = randomBytes(4).toString('hex');
    const url = `${origins.same}/?${id}`;
    this.#trial = { ...trial, id, loadOrigin: trial.isCrossOrigin ? origins.cross : '' };

    const reported = new Promise((report) => (this.#report = report));
    if (this.#browser) this.#navigate(url);
    else this.#browser = new Chromium(this.#setup, url, launcher);

    const limit = setTimeout(this.#report, trial.limitMs ?? TRIAL_LIMIT_MS, {
      error: 'the page gave no result',
    });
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
