import assert from 'node:assert/strict';
import { describe, it } from 'node:test';
import sharp from 'sharp';
import { DROPPED, colourOf, onDisk, setDown, status, unsent, until, useDemo } from './visit.js';

const FAILURES = new RegExp(`${DROPPED.source}|ERR_FAILED|415|422`);

const card = (page, title) => page.getByRole('article', { name: title, exact: true });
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
  const visit = useDemo();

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

    await page.reload();
    const other = await page.context().newPage();
    await other.goto('/notes');
    for (const tab of [page, other]) {
      await tab.bringToFront();
      await showsRedPhoto(heron(tab));
      assert.deepEqual(await titles(tab), ['packing list', 'Heron <b>', 'Packing list']);
      assert.equal(await heron(tab).getByLabel('Text').inputValue(), 'At dawn');
    }

    await status(other, 'The server is not responding');
    await setDown(other, false);
    await other
      .getByRole('alert')
      .getByText(/Another note has this title\.\s+1 later change waits/)
      .waitFor();
    await other.getByLabel('Corrected title').fill('Winter kit');
    await other.getByRole('button', { name: 'Send again' }).click();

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
    await post.abort();
    await otter.getByText('No. 3').waitFor();
    await page.keyboard.type(' weir');

    const text = { name: 'a.png', mimeType: 'image/png', buffer: Buffer.from('not a photo') };
    await otter.locator('[type=file]').setInputFiles(text);
    await page.getByRole('alert').getByText('not a JPEG, PNG or WebP').waitFor();
    await page.locator('demo-refused-write [type=file]').setInputFiles(await redPhoto());
    await showsRedPhoto(otter);
    await card(page, 'Packing list').getByRole('button', { name: 'Delete' }).click();
    await until(async () => (await serverNotes(page)).length === 1);
    assert.deepEqual(await serverNotes(page), [[3, 'Otter', 'By the weir', true]]);
    assert.deepEqual(await titles(page), ['Otter']);
  });
});
