import assert from 'node:assert/strict';
import { describe, it } from 'node:test';
import sharp from 'sharp';
import {
  DROPPED,
  colourOf,
  doubleClick,
  hurryUntil,
  onDisk,
  setDown,
  status,
  unsent,
  until,
  visit,
} from './visit.js';

const FAILURES = new RegExp(`${DROPPED.source}|ERR_FAILED|415|422`);

const card = (page, title) => page.getByRole('article', { name: title, exact: true });
const isFocused = (locator) => locator.evaluate((element) => element === document.activeElement);
const titles = (page) => page.getByRole('article').getByRole('heading').allInnerTexts();

async function redPhoto() {
  const create = { width: 60, height: 40, channels: 3, background: '#f00' };
  return {
    name: 'red.png',
    mimeType: 'image/png',
    buffer: await sharp({ create }).png().toBuffer(),
  };
}

async function add(page, title) {
  await page.getByLabel('Title', { exact: true }).fill(title);
  await page.getByRole('button', { name: 'Add a note' }).click();
}

async function showsRedPhoto(note) {
  const image = note.locator('img[data-state=loaded]');
  await until(
    () => colourOf(image),
    ({ r, g }) => r > 200 && g < 50,
  );
}

/** What the server itself has, past the page and its cache. */
async function serverNotes(page) {
  const headers = { Authorization: 'Bearer demo-token-a' };
  const notes = await (await page.request.get('/api/notes', { headers })).json();
  return notes.map(({ id, title, text, photo }) => [id, title, text, !!photo]);
}

describe('the demo’s notes', () => {
  it('keeps notes made with the server down, in two tabs, sends each once, and lets a refused one be corrected', async (t) => {
    // From the feed: the notes need not have been opened before the outage.
    const { page } = await visit(t, '/', { failures: FAILURES, refusals: 1 });
    await onDisk(page, 'Packing list');
    await setDown(page, true);
    await page.getByRole('navigation').getByRole('link', { name: 'Notes' }).click();
    await add(page, 'Heron <b>');
    const heron = (tab) => card(tab, 'Heron <b>');
    await heron(page).getByLabel('Text').pressSequentially('At dawn');
    await heron(page)
      .locator('[type=file]')
      .setInputFiles(await redPhoto());
    await add(page, 'packing list');
    await card(page, 'packing list').getByLabel('Text').fill('Boots');
    await unsent(page, '5 note changes');

    await page.clock.install();
    await page.reload();
    const other = await page.context().newPage();
    await other.goto('/notes');
    for (const tab of [page, other]) {
      await tab.bringToFront();
      await showsRedPhoto(heron(tab));
      // The outbox's notes may show before the stored list does.
      await card(tab, 'Packing list').waitFor();
      assert.deepEqual(await titles(tab), ['packing list', 'Heron <b>', 'Packing list']);
      assert.equal(await heron(tab).getByLabel('Text').inputValue(), 'At dawn');
    }

    await hurryUntil(page, () => other.getByText('The server is not responding').count());
    await setDown(other, false);
    const refusal = /Another note has this title\.\s+1 later change waits/;
    await hurryUntil(page, () => other.getByRole('alert').getByText(refusal).count());
    await other.getByLabel('Corrected title').fill('Winter kit');
    await other.getByRole('button', { name: 'Send again' }).click();
    await until(() => isFocused(card(other, 'Winter kit')));

    for (const tab of [other, page]) {
      await tab.bringToFront();
      await card(tab, 'Winter kit').getByText('No. 4').waitFor();
      await unsent(tab, null);
      assert.equal(await tab.getByLabel('Server down').isChecked(), false);
      await status(tab, /^\s*3 notes/);
      assert.deepEqual(await titles(tab), ['Winter kit', 'Heron <b>', 'Packing list']);
      assert.equal(await card(tab, 'Winter kit').getByLabel('Text').inputValue(), 'Boots');
      assert.equal(await tab.getByRole('alert').count(), 0);
      await showsRedPhoto(heron(tab));
    }
    assert.deepEqual(await serverNotes(page), [
      [4, 'Winter kit', 'Boots', false],
      [3, 'Heron <b>', 'At dawn', true],
      [1, 'Packing list', 'Tripod, spare battery, flask of tea.', false],
    ]);
  });

  it('keeps the caret and makes one note when a response is lost, takes another photo for a refused one, and deletes', async (t) => {
    const { page } = await visit(t, '/notes', { failures: FAILURES });
    await status(page, '1 note');
    const held = new Promise((hold) => page.route('/api/notes', hold, { times: 1 }));
    await add(page, 'Otter');
    const otter = card(page, 'Otter');
    await otter.getByLabel('Text').pressSequentially('By the');
    // The server takes the note, but its response is lost, so the note is sent again.
    const post = await held;
    assert.equal((await post.fetch()).status(), 201);
    const repeats = [];
    await page.route('/api/notes', (route) =>
      route.request().method() === 'POST' ? repeats.push(route) : route.continue(),
    );
    await post.abort();
    // A read that the failure overtook would be made again only after the repeat, which is held.
    await until(() => repeats[0]);
    // Until then the list has the note by both ids. The page shows it once, with its unsent text.
    const refreshed = page.waitForResponse('/api/notes');
    for (const name of ['Race', 'Notes']) {
      await page.getByRole('navigation').getByRole('link', { name }).click();
      await page.waitForURL(`/${name.toLowerCase()}`);
    }
    await refreshed;
    await status(page, /^\s*2 notes/);
    assert.equal(await otter.getByLabel('Text').inputValue(), 'By the');
    await otter.getByLabel('Text').press('End');
    await repeats[0].continue();
    await page.unroute('/api/notes');
    await otter.getByText('No. 3').waitFor();
    await page.keyboard.type(' weir');

    const text = { name: 'a.png', mimeType: 'image/png', buffer: Buffer.from('not a photo') };
    await otter.locator('[type=file]').setInputFiles(text);
    await page
      .getByRole('alert')
      .getByText(/The photo for “Otter” was refused.*not a JPEG/)
      .waitFor();
    await page.locator('demo-refused-write [type=file]').setInputFiles(await redPhoto());
    await showsRedPhoto(otter);
    await unsent(page, null);

    for (const title of ['Mink', 'Vole']) await add(page, title);
    await card(page, 'Vole').getByText('No. 5').waitFor();
    const isGone = async () => !(await card(page, 'Vole').count());
    await doubleClick(card(page, 'Vole').getByRole('button', { name: 'Delete' }), isGone);
    assert.deepEqual(await titles(page), ['Mink', 'Otter', 'Packing list']);
    assert.ok(await isFocused(page.getByRole('region', { name: 'Notes' })));
    const kept = await until(
      () => serverNotes(page),
      (notes) => notes.length === 3,
    );
    assert.deepEqual(kept[1], [3, 'Otter', 'By the weir', true]);
  });

  it('keeps a note that is refused as it is typed in, says so on every page, and discards it', async (t) => {
    const { page } = await visit(t, '/notes', { failures: FAILURES });
    await status(page, '1 note');
    const held = new Promise((hold) => page.route('/api/notes', hold, { times: 1 }));
    await add(page, 'PACKING LIST');
    const note = card(page, 'PACKING LIST');
    await note.locator('[type=file]').setInputFiles(await redPhoto());
    await note.getByLabel('Text').pressSequentially('Boots');
    await (await held).continue();
    await note.getByRole('alert').getByText('The note “PACKING LIST” was refused').waitFor();
    await page.keyboard.type(' and socks');
    await onDisk(page, 'Boots and socks');

    await page.goto('/race');
    await page.getByText('Refused: 1 note change').getByRole('link').click();
    await showsRedPhoto(note);
    assert.equal(await note.getByLabel('Text').inputValue(), 'Boots and socks');
    await note.getByRole('button', { name: 'Discard' }).click();
    await unsent(page, null);
    assert.deepEqual(await titles(page), ['Packing list']);
    assert.ok(await isFocused(page.getByRole('region', { name: 'Notes' })));
  });

  it('shows a note that is added in an outage, though the list was never loaded', async (t) => {
    const { page, network } = await visit(t, '/notes', { failures: FAILURES });
    await status(page, '1 note');
    network.configure({ down: true });
    await page.getByLabel('Account').selectOption('Account B');
    await add(page, 'Heron');
    await card(page, 'Heron').getByLabel('Text').fill('At dawn');
    await add(page, 'Otter');
    await unsent(page, '3 note changes');
    assert.deepEqual(await titles(page), ['Otter', 'Heron']);
    await page.keyboard.press('Alt+Shift+V');
    await page.getByRole('tab', { name: 'Outbox' }).click();
    await page.getByRole('button', { name: /^Discard .*Otter/ }).click();
    await unsent(page, '2 note changes');
    assert.deepEqual(await titles(page), ['Heron']);
    await page.clock.install();
    await page.reload();
    assert.equal(await card(page, 'Heron').getByLabel('Text').inputValue(), 'At dawn');
    assert.deepEqual(await titles(page), ['Heron']);

    // The server takes the note before the list arrives.
    await page.route(
      '/api/notes',
      (route) => route.request().method() === 'GET' || route.continue(),
    );
    await card(page, 'Heron').getByLabel('Text').press('End');
    network.configure({ down: false });
    await hurryUntil(page, () => card(page, 'Heron').getByText('No. 3').count());
    await page.keyboard.type('!');
    await unsent(page, null);
    assert.equal(await card(page, 'Heron').getByLabel('Text').inputValue(), 'At dawn!');
  });
});
