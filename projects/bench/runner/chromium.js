import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, readdirSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { chromiumFlags } from '../../../tools/browser.js';

/** A headless Chromium with a new profile and no DevTools client, which would slow each request. */
export class Chromium {
  #profile = mkdtempSync(join(tmpdir(), 'volley-bench-'));
  #process;

  constructor({ executable, spkiHash }, url, launcher) {
    const flags = [
      ...chromiumFlags,
      '--headless',
      '--hide-scrollbars',
      '--kiosk',
      '--no-proxy-server',
      '--screen-info={950x590}',
      '--window-size=950,590',
      '--disable-features=BackForwardCache,SpareRendererForSitePerProcess',
      `--ignore-certificate-errors-spki-list=${spkiHash}`,
      `--user-data-dir=${this.#profile}`,
    ];
    // A process group of its own makes its processes easy to measure and to end.
    const [program, ...args] = [...launcher, executable, ...flags, url];
    this.#process = spawn(program, args, { stdio: 'ignore', detached: true });
    /** Settles when the browser has gone, or could not start. */
    this.exited = once(this.#process, 'exit').catch((error) => [error.message]);
    process.on('exit', this.#discard);
  }

  /** The memory of all its processes, with shared pages counted once (PSS). Linux only. */
  memoryBytes() {
    let kilobytes = 0;
    for (const pid of readdirSync('/proc').filter(Number)) {
      try {
        const [, , group] = readFileSync(`/proc/${pid}/stat`, 'utf8').split(') ').at(-1).split(' ');
        if (Number(group) !== this.#process.pid) continue;
        kilobytes += Number(
          /^Pss: +(\d+)/m.exec(readFileSync(`/proc/${pid}/smaps_rollup`, 'utf8'))[1],
        );
      } catch {
        // The process ended while we looked.
      }
    }
    return kilobytes * 1024;
  }

  async close() {
    process.off('exit', this.#discard);
    this.#discard();
    await this.exited;
  }

  #discard = () => {
    try {
      process.kill(-this.#process.pid, 'SIGKILL');
    } catch {
      // It has gone already, or this system has no process groups.
      this.#process.kill('SIGKILL');
    }
    rmSync(this.#profile, { recursive: true, force: true, maxRetries: 10 });
  };
}
