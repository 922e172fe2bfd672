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

describe('the demo’s race', () => {
  const visit = useDemo();

  it('gives both clients the same calls, marks none, and lets the click pass the flood', async (t) => {
    const { page, network, requests } = await visit(t, '/race');
    network.configure({ megabits: 2, latencyMs: 100 });
    await page.evaluate(() => {
      const send = fetch;
      window.hints = [];
      window.fetch = (url, init) => {
        window.hints.push([new URL(url, location).href, init.priority]);
        return send(url, init);
      };
    });
    await start(page);
    await until(
      () => cells(page, /asks again/),
      (times) => times.every(isTime),
    );

    const runs = byRun(requests, '/api/payload');
    const [plain, queued] = runs.map((urls) => urls.map((url) => param(url, 'name')));
    assert.deepEqual(new Set(plain), new Set(queued));
    const marked = (await page.evaluate(() => window.hints))
      .filter(([url, hint]) => hint && runs[0].includes(url))
      .map(([url, hint]) => [param(url, 'name'), hint]);
    assert.deepEqual(marked, []);
    assert.ok(plain.indexOf('click') > plain.indexOf('background-99'));
    assert.ok(queued.indexOf('click') < queued.indexOf('background-99'));
    // The ten readers share one call, and the cache serves the next.
    assert.equal(queued.filter((name) => name === 'shared').length, 1);
  });

  it('flings both galleries to the same screen, on new URLs, with turns at going first', async (t) => {
    const { page, requests } = await visit(t, '/race', { viewport: { width: 320, height: 480 } });
    for (let race = 0; race < 2; race++) {
      await start(page);
      await finish(page);
      const results = page.getByRole('table', { name: 'Results' }).getByRole('cell');
      assert.equal((await results.allInnerTexts()).filter(isTime).length, 14);
      const [plain, queued] = (await cells(page, /^Images loaded/)).map(Number);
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
    }
    const plainRuns = byRun(requests, '/api/payload').map(
      (urls) => urls.filter((url) => param(url, 'name') === 'shared').length > 1,
    );
    assert.deepEqual(plainRuns, [true, false, false, true]);
    const runIds = (path) => byRun(requests, path).map(([url]) => param(url, 'run'));
    assert.deepEqual(runIds('/images/'), runIds('/api/payload'));
  });

  it('counts the calls that a failing network costs, and still finishes', async (t) => {
    const { page, network } = await visit(t, '/race', { failures: /503/ });
    await page.locator('.avatar[data-state=loaded]').waitFor();
    network.configure({ failurePercent: 5 });
    await start(page);
    await finish(page);
    const [plain, queued] = await cells(page, /^All 100 background/);
    assert.match(plain, /[45] failed/);
    assert.doesNotMatch(queued, /failed/);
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
