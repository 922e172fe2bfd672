import { setTimeout as sleep } from 'node:timers/promises';
import { WebKitPage } from '../../../tools/webkit.js';
import { startServer } from './server.js';
import { USERS } from './soak.js';

/** As `soak`, in WebKit, which can neither go offline nor show its heap. */
export async function soakInWebKit(folder, backend, { rounds, size }) {
  const server = await startServer(folder);
  const page = await WebKitPage.open(`${server.origin}/index.html?backend=${backend}`);
  try {
    while (!(await page.evaluate(() => 'driver' in window))) await sleep(50);
    await page.evaluate(() => {
      const note = ({ message, reason }) =>
        (window.driver.violations[`uncaught: ${message ?? reason}`] = 1);
      for (const type of ['error', 'unhandledrejection']) addEventListener(type, note);
    });
    for (let round = 0; round < rounds; round++) {
      await page.evaluate(
        (size, user) => window.driver.round(size, user),
        size,
        USERS[round % USERS.length],
      );
    }
    const { counts, violations } = await page.evaluate(() => {
      const { counts, violations } = window.driver;
      return { counts, violations };
    });
    return { backend, counts, violations, heaps: [], dom: [], ...server.log() };
  } finally {
    await page.close();
    server.close();
  }
}
