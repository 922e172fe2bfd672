import assert from 'node:assert/strict';
import { describe, it } from 'node:test';
import { cells, hurryUntil, isTime, until, visit } from './visit.js';

const startButton = (page) => page.getByRole('button', { name: 'Start the race' });
const param = (url, name) => new URL(url).searchParams.get(name);

/** Starts a race from the keyboard. */
async function start(page) {
  await startButton(page).press('Enter');
  await page.getByRole('button', { name: 'Racing…' }).waitFor();
}

/** The URLs that contain `path`, grouped by run, in the order in which the runs began. */
function byRun(urls, path) {
  const matching = urls.filter((url) => url.includes(path) && param(url, 'run'));
  const runs = new Set(matching.map((url) => param(url, 'run')));
  return [...runs].map((run) => matching.filter((url) => param(url, 'run') === run));
}

/** Notes what the page gives to fetch, and holds each flood back until its click has been sent. */
function holdFloods() {
  const send = fetch;
  const held = [];
  const clickedRuns = new Set();
  window.sent = [];
  window.fetch = async (url, init) => {
    const { href, searchParams } = new URL(url, location);
    const [run, name] = [searchParams.get('run'), searchParams.get('name')];
    window.sent.push({ url: href, hint: init.priority });
    if (name === 'click') {
      clickedRuns.add(run);
      held.splice(0).forEach((release) => release());
    }
    if (name && !clickedRuns.has(run)) await new Promise((release) => held.push(release));
    return send(url, init);
  };
}

/** Fails each side's click, as a server that is down would. */
function failClicks() {
  const send = fetch;
  window.fetch = (url, init) =>
    url.includes('name=click') ? Promise.reject(new TypeError('Failed to fetch')) : send(url, init);
}

const sentUrls = (page) => page.evaluate(() => window.sent.map(({ url }) => url));

describe('the demo’s race', () => {
  it('walks one app twice, to the same screen, with one request fewer for Back', async (t) => {
    const { page, requests } = await visit(t, '/race');
    await page.clock.install();
    await page.getByRole('button', { name: 'Walk the journey' }).click();
    await hurryUntil(
      page,
      () => cells(page, /next photo/),
      (times) => times.every(isTime),
    );
    const [plain, instant] = await page.locator('.frame').allInnerTexts();
    assert.match(plain, /Like it: \w[^]*Prints from €12/);
    assert.equal(instant, plain);
    const count = (text) => requests.filter((url) => url.includes(text)).length;
    assert.deepEqual([count('q=lake'), count('/similar')], [3, 4]);
    assert.match(page.url(), /\/race$/);
  });

  it('gives both clients the same calls and the same fling, lets the click pass the flood, and takes turns to go first', async (t) => {
    const { page, requests } = await visit(t, '/race', { viewport: { width: 320, height: 480 } });
    await page.evaluate(holdFloods);
    await page.clock.install();
    await start(page);
    await hurryUntil(page, () => startButton(page).count());
    const firstRow = page.getByRole('table', { name: 'Results' }).getByRole('row').nth(1);
    assert.match(await firstRow.innerText(), /^A click amid 100 background calls\s.*ms\s.*ms/);

    const sent = await page.evaluate(() => window.sent);
    const runs = byRun(await sentUrls(page), '/api/payload');
    const [plain, queued] = runs.map((urls) => urls.map((url) => param(url, 'name')));
    assert.deepEqual(new Set(plain), new Set(queued));
    assert.deepEqual(
      sent.filter(({ url, hint }) => hint && runs[0].includes(url)),
      [],
    );
    assert.ok(plain.indexOf('click') > plain.indexOf('background-99'));
    assert.ok(queued.indexOf('click') < queued.indexOf('background-99'));
    // The ten readers share one call, and the cache serves the next.
    assert.equal(queued.filter((name) => name === 'shared').length, 1);

    const results = page.getByRole('table', { name: 'Results' }).getByRole('cell');
    assert.equal((await results.allInnerTexts()).filter(isTime).length, 14);
    const [lazy, paced] = (await cells(page, /^Images downloaded/)).map(Number);
    assert.ok(paced >= 18 && paced < lazy, `${paced} images against ${lazy}`);
    for (const gallery of await page.locator('demo-race-gallery').all()) {
      const shown = await gallery.evaluate((box) => {
        const { top, bottom } = box.getBoundingClientRect();
        return [...box.querySelectorAll('img')]
          .filter((image) => {
            const rect = image.getBoundingClientRect();
            return image.naturalWidth > 1 && rect.top >= top && rect.bottom <= bottom;
          })
          .map((image) => Number(image.parentElement.textContent));
      });
      assert.deepEqual(shown, [151, 152, 153, 154, 155, 156, 157, 158, 159]);
    }
    const runIds = (path) => byRun(requests, path).map(([url]) => param(url, 'run'));
    assert.deepEqual(runIds('/images/'), runIds('/api/payload'));

    await start(page);
    // HttpClient would send its whole flood at once.
    const third = await until(async () => byRun(await sentUrls(page), '/api/payload')[2]);
    assert.ok(third.length < 100, 'HttpClient went first again');
  });

  it('counts the calls that a failing network costs, and marks the client with fewer as the winner, or neither', async (t) => {
    const { page, network } = await visit(t, '/race', { failures: /503/ });
    await page.locator('.avatar[data-state=loaded]').waitFor();
    network.configure({ failurePercent: 5, megabits: 1000 });
    await page.evaluate(failClicks);
    await page.clock.install();
    await start(page);
    await hurryUntil(
      page,
      () => cells(page, /ask at once/),
      ([, queue]) => queue.includes('ms'),
    );
    const row = /^All 100 background/;
    const [plain, queued] = await cells(page, row);
    assert.match(plain, /[456] failed/);
    assert.doesNotMatch(queued, /failed/);
    const winners = (name) =>
      page
        .getByRole('row', { name })
        .getByRole('cell', { name: /^Winner/ })
        .allInnerTexts();
    assert.deepEqual(await winners(row), [queued]);
    // HttpClient gives up at once, and the queue only after its retries.
    assert.match((await cells(page, /^A click/)).join(), /1 failed[^]*1 failed/);
    assert.deepEqual(await winners(/^A click/), []);
  });

  it('gives no time for a gallery that leaves the screen, and aborts images that nobody sees', async (t) => {
    const { page, network, requests } = await visit(t, '/race', {
      viewport: { width: 320, height: 300 },
    });
    const aborted = [];
    page.on('requestfailed', (request) => aborted.push(request.url()));
    const countsOf = (urls) => byRun(urls, '/images/').map((run) => run.length);
    network.configure({ megabits: 1000 });
    // No image arrives, so each gallery waits for its first screen.
    await page.route('/images/*', () => {});
    await page.clock.install();
    await start(page);
    await hurryUntil(
      page,
      () => cells(page, /^All 100 background/),
      (times) => times.every(isTime),
    );
    await until(() => countsOf(requests).length === 1);
    await page.evaluate(() => scrollTo(0, 0));
    await page.getByRole('alert').getByText('went out of view').waitFor();
    await until(() => countsOf(requests).length === 2);
    assert.deepEqual((await cells(page, /after a fling/)).map(isTime), [false, false]);

    await page.getByRole('link', { name: 'Notes' }).click();
    await until(() => `${countsOf(aborted)}` === `${countsOf(requests)}`);
  });
});
