import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { after, before, it } from 'node:test';
import { launchChromium } from '../../../../tools/browser.js';
import { collectErrors, serveSite } from '../../../../tools/site.js';
import { serveApi } from './api.js';
import { addLibrary, build, writeSources } from './build.js';

const LIST = 'h1:text("All trails")';
const click = (name) => (page) => page.locator('a, button').getByText(name).click();
const open = (name) => [`opens ${name}`, click(name), `h1:text("${name}")`];
const back = (name) => [name, (page) => page.goBack(), LIST];
const logIn = (name, shows = `nav:has-text("${name}") ~ main ${LIST}`) => [
  `logs in as ${name}`,
  (page) => page.fill('input', name).then(() => click('Go')(page)),
  shows,
];
const arrive = ['arrives', (page, origin) => page.goto(origin), LIST];
const toLogin = ['goes to the login', click('Log in'), 'input'];
const JUST_SEEN = 'goes back to the list just seen';

/** Each step has a name, an action, and a selector that tells when it has taken effect. */
const VISIT = [
  arrive,
  open('Heron Marsh'),
  ['is refused a favourite', click('Favourite'), '[role=alert]'],
  toLogin,
  logIn('Anne', '[role=alert]'),
  logIn('Ann'),
  open('Slate Ridge'),
  back(JUST_SEEN),
  open('Old Mill Loop'),
  back(JUST_SEEN),
  open('Slate Ridge'),
  ['makes it a favourite', click('Favourite'), '[aria-pressed=true]'],
  back('goes back to a list that has changed'),
  open('Heron Marsh'),
  back(JUST_SEEN),
  open('Slate Ridge'),
  ['logs out', click('Log out'), `nav:has-text("Log in") ~ main ${LIST}`],
  open('Slate Ridge'),
  back(JUST_SEEN),
];

/**
 * The tests of an app of the commonest shape: XHR, an API on another origin with strict CORS and no cache
 * headers, and interceptors for the base URL, the token and errors. `app` is a new app to make it in.
 */
export function testJourney(app) {
  const sites = {};
  let api;
  let browser;
  let plain;
  let volley;

  /** Takes the steps in a new browser profile. Gives what each one showed and read from the API. */
  async function visit(site, steps, failOnce = []) {
    api.reset();
    for (const path of failOnce) api.failOnce.add(path);
    const page = await browser.newPage();
    const logged = collectErrors(page);
    // The test is about one visit within `maxAgeMs`, however slow the machine is.
    await page.clock.setFixedTime(Date.now());
    const seen = [];
    for (const [name, act, shows] of steps) {
      await act(page, site.origin);
      await page.waitForSelector(`app-root:not(:has(progress)) ${shows}`);
      seen.push({ name, text: await page.innerText('body'), reads: api.reads.splice(0).length });
    }
    await page.close();
    return { seen, logged: logged.filter((line) => !line.startsWith('Failed to load resource')) };
  }

  async function serve(name) {
    const folder = await build(app, name);
    const index = readFileSync(join(folder, 'index.html'));
    sites[name] = await serveSite(folder, (_, response) =>
      response.setHeader('Content-Type', 'text/html').end(index),
    );
  }

  before(async () => {
    api = await serveApi();
    writeSources(app, api.url);
    await serve('plain');
    await addLibrary(app);
    await serve('volley');
    browser = await launchChromium();
    plain = await visit(sites.plain, VISIT);
    volley = await visit(sites.volley, VISIT);
  });

  after(async () => {
    await browser?.close();
    for (const server of [api, ...Object.values(sites)]) server?.close();
  });

  it('shows the same content at every step', () => {
    const texts = ({ seen }) => seen.map(({ name, text }) => `${name}: ${text}`);
    assert.deepEqual(texts(volley), texts(plain));
    const textAt = (step) => volley.seen.find(({ name }) => name.includes(step)).text;
    assert.match(textAt('refused'), /Log in first/);
    assert.match(textAt('has changed'), /Slate Ridge ♥ 1/);
    assert.match(textAt('logs out'), /Slate Ridge ♡ 1/);
  });

  it('makes fewer API reads, though no call has a lifetime', (test) => {
    const [without, withVolley] = [plain, volley].map(({ seen }) =>
      seen.reduce((sum, { reads }) => sum + reads, 0),
    );
    test.diagnostic(`${VISIT.length} steps: ${without} reads without, ${withVolley} with`);
    assert.ok(withVolley < without, `${withVolley} of ${without}`);
  });

  it('goes back to a page just seen with no request', () => {
    const reads = ({ seen }) =>
      seen.filter(({ name }) => name === JUST_SEEN).map((step) => step.reads);
    assert.deepEqual(
      [reads(plain), reads(volley)],
      [
        [2, 2, 2, 2],
        [0, 0, 0, 0],
      ],
    );
  });

  it('survives a 503, which the app alone does not', async () => {
    const steps = [arrive, ['opens a trail', click('Heron Marsh'), 'app-trail-page > *']];
    assert.match((await visit(sites.plain, steps, ['/trails/1'])).seen[1].text, /server is busy/);
    assert.equal(
      (await visit(sites.volley, steps, ['/trails/1'])).seen[1].text,
      plain.seen[1].text,
    );
  });

  it('logs nothing', () => assert.deepEqual([plain.logged, volley.logged], [[], []]));
}
