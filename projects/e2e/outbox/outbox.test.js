// What one page cannot show: tabs that are killed while they save and send.
import assert from 'node:assert/strict';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { json } from 'node:stream/consumers';
import { after, before, describe, it } from 'node:test';
import { setTimeout as sleep } from 'node:timers/promises';
import { chromium } from 'playwright-core';
import { chromiumFlags, findChromium } from '../../../tools/browser.js';
import { bundle, serveSite } from '../../../tools/site.js';

const WRITES = 200;
const USERS = ['ann', 'bob'];
const SEED = Number(process.env.SEED ?? 1);

function seededRandom(state) {
  return () => (state = (Math.imul(state, 1664525) + 1013904223) >>> 0) / 2 ** 32;
}

describe('the outbox in a real browser', { timeout: 400_000 }, () => {
  let folder, browser, site;
  /** Every request that reached the server, with the user whose token it bore. */
  const arrivals = [];

  before(async () => {
    folder = mkdtempSync(join(tmpdir(), 'ngx-volley-outbox-'));
    await bundle(join(import.meta.dirname, 'page.js'), folder);
    writeFileSync(join(folder, 'index.html'), '<script type="module" src="page.js"></script>');
    // A profile on disk: in an ordinary Playwright context IndexedDB lives in memory.
    browser = await chromium.launchPersistentContext(join(folder, 'profile'), {
      executablePath: await findChromium(),
      args: chromiumFlags,
    });
    browser.setDefaultTimeout(120_000);

    const random = seededRandom(SEED + 1000);
    site = await serveSite(folder, async (request, response, { pathname }) => {
      const body = pathname === '/api/notes' && (await json(request).catch(() => null));
      if (!body) return response.end();
      const [fails, way] = [random() < 1 / 5, random()];
      arrivals.push({ ...body, user: request.headers.authorization, isTaken: !fails });
      await sleep(way * 20);
      if (fails && way < 1 / 3) return request.socket.destroy();
      response.writeHead(!fails ? 204 : way < 2 / 3 ? 503 : 401).end();
    });
  });
  after(async () => {
    await browser?.close();
    site?.close();
    rmSync(folder, { recursive: true, force: true, maxRetries: 5 });
  });

  /** Offline, a tab could not load, so each goes offline by itself once it has. */
  async function openTab(user, isOffline) {
    const page = await browser.newPage();
    await page.goto(`${site.origin}/index.html?user=${user}`);
    await page.waitForFunction(() => window.app, null, { polling: 10 });
    const session = await browser.newCDPSession(page);
    await session.send('Network.enable');
    const speeds = { latency: 0, downloadThroughput: -1, uploadThroughput: -1 };
    const tab = {
      page,
      user,
      setOffline: (offline) =>
        session.send('Network.emulateNetworkConditions', { offline, ...speeds }),
      logIn: (name) => page.evaluate((name) => window.app.logIn(name), (tab.user = name)),
      /** Ends its process, so that no handler runs and no transaction is finished. */
      async kill() {
        const crashed = page.waitForEvent('crash');
        session.send('Page.crash').catch(() => {});
        await crashed;
        await page.close();
      },
    };
    await tab.setOffline(isOffline);
    return tab;
  }

  it(`loses, reorders and misattributes none of ${WRITES} writes from two tabs that are killed`, async (t) => {
    const random = seededRandom(SEED);
    const tabs = [await openTab('ann', false), await openTab('ann', false)];
    const writes = [];
    const counts = { kills: 0, spellsOffline: 0, logins: 0 };
    let isOffline = false;

    // In a round, each tab makes two writes at once.
    for (let round = 0; writes.length < WRITES; round++) {
      const saving = [...tabs, ...tabs].map(async (tab) => {
        const write = { number: writes.length, round, tab, author: tab.user };
        writes.push(write);
        try {
          write.id = await tab.page.evaluate((number) => window.app.write(number), write.number);
          write.isSaved = true;
        } catch (error) {
          if (!/crashed|closed/.test(error.message)) throw error;
        }
      });
      const [event, index] = [random(), Math.floor(random() * 2)];
      await sleep(random() * 40);
      if (event < 0.25) {
        counts.kills++;
        await tabs[index].kill();
        tabs[index] = await openTab(tabs[index].user, isOffline);
      }
      await Promise.all(saving);
      if (event > (isOffline ? 0.6 : 0.85)) {
        counts.spellsOffline += isOffline = !isOffline;
        await Promise.all(tabs.map((tab) => tab.setOffline(isOffline)));
      } else if (event > 0.25 && event < 0.4) {
        counts.logins++;
        await tabs[index].logIn(USERS.find((user) => user !== tabs[index].user));
      }
      await sleep(random() * 200);
    }

    // New tabs, one for each user, find on disk whatever is left.
    for (const tab of tabs) await tab.kill();
    for (const user of USERS) await openTab(user, false);
    const saved = writes.filter(({ isSaved }) => isSaved);
    const missing = () =>
      saved.filter(({ number }) => !arrivals.some((it) => it.isTaken && it.number === number));
    for (let waitedMs = 0; missing().length && waitedMs < 120_000; waitedMs += 50) await sleep(50);
    t.diagnostic(JSON.stringify({ ...counts, saved: saved.length, requests: arrivals.length }));

    assert.deepEqual(
      missing().map(({ number }) => number),
      [],
      'saved, but never taken',
    );
    assert.ok(saved.length > WRITES * 0.75, `only ${saved.length} writes were saved`);
    assert.ok(Object.values(counts).every(Boolean), 'a kind of fault never came up');
    const strays = arrivals.filter(({ number, user }) => user !== writes[number].author);
    assert.deepEqual(strays, [], 'sent under another user');

    // Ids give the order of saving. What the test itself knows of that order must hold too.
    const isSavedBefore = (a, b) =>
      a.round < b.round || (a.tab === b.tab && a.number < b.number) || (a.id && a.id < b.id);
    for (const user of USERS) {
      const numbers = arrivals.filter((it) => it.user === user).map(({ number }) => number);
      const firsts = [...new Set(numbers)].map((n) => writes[n]).filter(({ isSaved }) => isSaved);
      firsts.forEach((write, index) => {
        const overtaken = firsts.slice(index + 1).find((later) => isSavedBefore(later, write));
        assert.equal(overtaken?.number, undefined, `write ${write.number} overtook another`);
      });
    }
  });
});
