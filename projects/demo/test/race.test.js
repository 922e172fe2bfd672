import assert from 'node:assert/strict';
import { describe, it } from 'node:test';
import { cells, isTime, until, useDemo } from './visit.js';

const startButton = (page) => page.getByRole('button', { name: 'Start the race' });
const param = (url, name) => new URL(url).searchParams.get(name);

/** Starts a race from the keyboard. */
async function start(page) {
  await startButton(page).press('Enter');
  await page.getByRole('button', { name: 'Racing…' }).waitFor();
}

function finish(page) {
  return startButton(page).waitFor({ timeout: 90_000 });
}

/** The URLs that contain `path`, grouped by run, in the order in which the runs began. */
function byRun(urls, path) {
  const matching = urls.filter((url) => url.includes(path) && param(url, 'run'));
  const runs = new Set(matching.map((url) => param(url, 'run')));
  return [...runs].map((run) => matching.filter((url) => param(url, 'run') === run));
}

/** Starts a race, and slows the link as HttpClient's gallery opens, so that its images stay pending. */
async function startUntilGallery(page, network) {
  const opened = page.waitForRequest(/images.*run=/);
  await start(page);
  await opened;
  network.configure({ latencyMs: 2000 });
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

describe('the demo’s race', () => {
  const visit = useDemo();

  it('walks one app twice, to the same screen, with one request fewer for Back', async (t) => {
    const { page, requests } = await visit(t, '/race');
    await page.getByRole('button', { name: 'Walk the journey' }).click();
    await until(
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

  it('gives both clients the same calls, marks none, and leads with the click that passes the flood', async (t) => {
    const { page } = await visit(t, '/race');
    await page.evaluate(holdFloods);
    await start(page);
    await until(
      () => cells(page, /asks again/),
      (times) => times.every(isTime),
    );
    const firstRow = page.getByRole('table', { name: 'Results' }).getByRole('row').nth(1);
    assert.match(await firstRow.innerText(), /^A click amid 100 background calls\s.*ms\s.*ms/);

    const sent = await page.evaluate(() => window.sent);
    const runs = byRun(
      sent.map(({ url }) => url),
      '/api/payload',
    );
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
  });

  it('flings both galleries to the same screen, and takes turns to go first', async (t) => {
    const { page, requests } = await visit(t, '/race', { viewport: { width: 320, height: 480 } });
    await start(page);
    await finish(page);
    const results = page.getByRole('table', { name: 'Results' }).getByRole('cell');
    assert.equal((await results.allInnerTexts()).filter(isTime).length, 14);
    const [plain, queued] = (await cells(page, /^Images downloaded/)).map(Number);
    assert.ok(queued >= 18 && queued < plain, `${queued} images against ${plain}`);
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
    await until(() => runIds('/api/payload').length === 4);
    const isPlain = byRun(requests, '/api/payload').map(
      (urls) => urls.filter((url) => param(url, 'name') === 'shared').length > 1,
    );
    assert.deepEqual(isPlain.slice(0, 3), [true, false, false]);
  });

  it('counts the calls that a failing network costs, and marks the client with fewer as the winner', async (t) => {
    const { page, network } = await visit(t, '/race', { failures: /503/ });
    await page.locator('.avatar[data-state=loaded]').waitFor();
    network.configure({ failurePercent: 5 });
    await start(page);
    const row = /^All 100 background/;
    const [plain, queued] = await until(
      () => cells(page, row),
      (times) => times.every((time) => time.includes('ms')),
    );
    assert.match(plain, /[456] failed/);
    assert.doesNotMatch(queued, /failed/);
    const winners = page.getByRole('row', { name: row }).getByRole('cell', { name: /^Winner/ });
    assert.deepEqual(await winners.allInnerTexts(), [queued]);
  });

  it('gives no time for a fling whose gallery leaves the screen', async (t) => {
    const { page, network } = await visit(t, '/race', { viewport: { width: 320, height: 300 } });
    await startUntilGallery(page, network);
    await page.evaluate(() => scrollTo(0, 0));
    await page.getByRole('alert').getByText('went out of view').waitFor();
    network.configure({ latencyMs: 0 });
    await finish(page);
    assert.deepEqual((await cells(page, /after a fling/)).map(isTime), [false, true]);
  });

  it('aborts its images when the user leaves the page', async (t) => {
    const { page, network, requests } = await visit(t, '/race');
    const [finished, aborted] = [[], []];
    page.on('requestfinished', (request) => finished.push(request.url()));
    page.on('requestfailed', (request) => aborted.push(request.url()));
    await startUntilGallery(page, network);
    await page.getByRole('link', { name: 'Feed' }).click();
    await page.getByRole('searchbox').waitFor();
    network.configure({ latencyMs: 0 });

    const count = (urls) => byRun(urls, '/images/').flat().length;
    await until(() => count(finished) + count(aborted) === count(requests));
    assert.ok(count(aborted) > 0, 'every image went on loading');
    assert.equal(byRun(requests, '/images/').length, 1);
  });
});
