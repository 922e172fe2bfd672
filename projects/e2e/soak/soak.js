import { setTimeout as sleep } from 'node:timers/promises';
import { measureDom, measureHeap } from './memory.js';
import { startServer } from './server.js';

const OFFLINE_MS = 400;
/** Far beyond all the timeouts and pauses of one request, on a busy machine too. */
const HANG_MS = 60_000;
const RELEASE_MS = 10_000;
export const USERS = ['ann', 'bob', 'cat'];

/** Runs one backend's rounds, with its own browser context and server. */
export async function soak(browser, folder, backend, { rounds, size }) {
  const server = await startServer(folder);
  const context = await browser.newContext();
  try {
    const page = await context.newPage();
    const uncaught = [];
    page.on('pageerror', (error) => uncaught.push(`uncaught: ${error.message}`));
    page.on('console', (message) => {
      const isWarningOrError = ['warning', 'error'].includes(message.type());
      if (isWarningOrError && !message.text().startsWith('Failed to load resource')) {
        uncaught.push(`logged: ${message.text()}`);
      }
    });
    await page.goto(`${server.origin}/index.html?backend=${backend}`);
    await page.waitForFunction(() => 'driver' in window);
    const devtools = await context.newCDPSession(page);

    const measureWithEmptyCaches = async () => {
      // Cached images are elements. The first time, this opens IndexedDB, with its listeners.
      await page.evaluate(() => window.driver.clearCaches());
      return measureDom(devtools);
    };
    const dom = [await measureWithEmptyCaches()];
    const heaps = [];
    for (let round = 0; round < rounds; round++) {
      const user = USERS[round % USERS.length];
      await Promise.all([
        page.evaluate(([size, user]) => window.driver.round(size, user), [size, user]),
        watchRound(page, (round + 0.5) * size),
      ]);
      heaps.push(await measureHeap(devtools));
      console.error(
        `${backend}: ${(round + 1) * size} requests at ${Math.round(process.uptime())} s`,
      );
    }
    // The browser holds an image element until it has dealt with its abort. A leak stays for good.
    for (const end = Date.now() + RELEASE_MS; ; await sleep(500)) {
      dom[1] = await measureWithEmptyCaches();
      if (dom[1].nodes <= dom[0].nodes || Date.now() > end) break;
    }
    const { counts, violations } = await page.evaluate(() => {
      const { counts, violations } = window.driver;
      return { counts, violations };
    });
    for (const text of uncaught) violations[text] = (violations[text] ?? 0) + 1;
    return { backend, counts, violations, heaps, dom, ...server.log() };
  } finally {
    await context.close();
    server.close();
  }
}

/** Takes the browser offline briefly halfway through a round, and throws if the round hangs. */
async function watchRound(page, halfway) {
  let last = {};
  let wasOffline = false;
  for (;;) {
    const { requests, isBusy } = await page.evaluate(() => ({
      requests: window.driver.counts.requests,
      isBusy: window.driver.isBusy,
    }));
    if (!isBusy) return;
    if (requests !== last.requests) last = { requests, time: Date.now() };
    if (Date.now() - last.time > HANG_MS) throw new Error(`A request hangs, after ${requests}.`);
    if (requests >= halfway && !wasOffline) await page.context().setOffline((wasOffline = true));
    await sleep(OFFLINE_MS);
    if (wasOffline) await page.context().setOffline(false);
  }
}
