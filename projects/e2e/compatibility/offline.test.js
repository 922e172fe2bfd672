// What an app did offline under a release opens whole in every later one. These tests see only the
// public API and the server, so a build may store it in any form once it has opened it.
import assert from 'node:assert/strict';
import { after, afterEach, before, describe, it } from 'node:test';
import { setTimeout as sleep } from 'node:timers/promises';
import { isDeepStrictEqual } from 'node:util';
import { recordings } from './releases.js';
import { StorageApp } from './storage-app.js';

const MINUTE = 60_000;
const DAY = 86_400_000;

/** What `fillOffline` leaves in the outbox. */
const REFUSED = ['PUT', '/refused', { title: '' }, 'failed'];
const EDIT_OF_TAKEN = ['PATCH', '/notes/made-1', { id: 'made-1', done: true }];
const CREATE = ['POST', '/notes', { id: 'made-2', title: 'Unsent' }];
const EDIT = ['PATCH', '/notes/made-2', { id: 'made-2', done: true }];
const DRAFT = ['PUT', '/draft', { text: 'old' }];
const STASHED = ['POST', '/visits', { note: 'made-2' }];
const ENTRIES = [REFUSED, EDIT_OF_TAKEN, CREATE, EDIT, DRAFT, STASHED];

/** What the server is to get of that. */
const RECEIVED = [
  ['PATCH', '/api/v2/notes/101', { id: 101, done: true }],
  ['POST', '/api/v2/notes', { id: 'made-2', title: 'Unsent' }],
  ['PATCH', '/api/v2/notes/102', { id: 102, done: true }],
  ['PUT', '/api/v2/draft', { text: 'old' }],
  ['POST', '/api/v2/visits', { note: 102 }],
];

/** Waits until `get` gives `expected`, or else fails with what it gave last. */
async function eventually(get, expected) {
  const end = Date.now() + 20_000;
  while (Date.now() < end && !isDeepStrictEqual(await get(), expected)) await sleep(20);
  assert.deepEqual(await get(), expected);
}

for (const [release, { recordedAt, keys, storage }] of recordings('offline.json')) {
  describe(`the offline edits that release ${release} stored`, { timeout: 300_000 }, () => {
    let app, page, taken, isOnline;

    before(async () => (app = await StorageApp.launch('offline-page.js')));
    after(() => app?.close());
    afterEach(() => page?.close());

    /** Starts the current build on the recorded storage, with a new token. */
    async function open({ online, ageMs = MINUTE }) {
      isOnline = online;
      ({ page, taken } = await app.open({ time: recordedAt + ageMs, isLost: () => !isOnline }));
      await page.evaluate((dump) => window.restoreStorage(dump), storage);
      await page.evaluate(() => window.start('renewed'));
    }

    async function reloadOnline() {
      await page.reload();
      await page.clock.setFixedTime(recordedAt + 2 * MINUTE);
      isOnline = true;
      await page.evaluate(() => window.start('renewed'));
    }

    const entries = () =>
      page.evaluate(() =>
        window.app.outbox
          .entries()
          .map(({ method, url, body, state }) =>
            state === 'failed' ? [method, url, body, state] : [method, url, body],
          ),
      );
    const ids = () =>
      page.evaluate(() => ['made-1', 'made-2'].map((id) => window.app.outbox.idOf(id)));
    const received = () => taken.map(({ method, url, body }) => [method, url, body]);
    /** Calls a method of the outbox for the entry at `index`. */
    const act = (method, index, ...rest) =>
      page.evaluate(
        ([method, index, rest]) => {
          const { outbox } = window.app;
          return outbox[method](outbox.entries()[index].id, ...rest);
        },
        [method, index, rest],
      );

    it('are listed offline, with the refusal and the id that the server gave', async () => {
      await open({ online: false });
      await eventually(entries, ENTRIES);
      assert.deepEqual(await ids(), [101, 'made-2']);
      const { error, facts } = await page.evaluate(() => {
        const all = window.app.outbox.entries();
        const { kind, status, error } = all[0].error;
        return { error: [kind, status, error], facts: all.map((e) => [e.saved, e.createdAt]) };
      });
      assert.deepEqual(error, ['client', 422, { title: 'is empty' }]);
      for (const [saved, createdAt] of facts) {
        assert.ok(saved);
        assert.ok(Math.abs(createdAt - recordedAt) < 1000);
      }
    });

    it("show in the stored list by a rule's `optimistic`, the taken create too", async () => {
      await open({ online: false });
      await eventually(
        () => page.evaluate(() => window.shownNotes()),
        [
          { id: 100, title: 'Old' },
          { id: 101, title: 'Taken', done: true },
          { id: 'made-2', title: 'Unsent', done: true },
        ],
      );
    });

    it("are sent in order, with the server's ids, their own keys and the present token", async () => {
      await open({ online: true });
      await eventually(received, RECEIVED);
      await eventually(entries, [REFUSED]);
      assert.deepEqual(
        taken.map(({ headers }) => [headers['idempotency-key'], headers['authorization']]),
        keys.map((key) => [key, 'Bearer renewed']),
      );
      assert.deepEqual(await ids(), [101, 102]);
    });

    it('are sent once by the page after the one that opened them', async () => {
      await open({ online: false });
      await eventually(entries, ENTRIES);
      await reloadOnline();
      await eventually(entries, [REFUSED]);
      assert.deepEqual(received(), RECEIVED);
    });

    it('have their failed write corrected and sent', async () => {
      await open({ online: true });
      await eventually(entries, [REFUSED]);
      await act('retry', 0, { body: { title: 'New' } });
      await eventually(() => received().at(-1), ['PUT', '/api/v2/refused', { title: 'New' }]);
    });

    it('lose the writes that name a create when that is discarded', async () => {
      await open({ online: false });
      await eventually(entries, ENTRIES);
      await act('discard', ENTRIES.indexOf(CREATE));
      await eventually(entries, [REFUSED, EDIT_OF_TAKEN, DRAFT]);
    });

    it('have a write replaced by a new one with its `coalesceKey`', async () => {
      await open({ online: false });
      await eventually(entries, ENTRIES);
      // Nothing coalesces across a write with no key.
      await act('discard', ENTRIES.indexOf(STASHED));
      await page.evaluate(() => window.saveDraft('new'));
      const others = ENTRIES.filter((entry) => entry !== DRAFT && entry !== STASHED);
      await eventually(entries, [...others, ['PUT', '/draft', { text: 'new' }]]);
    });

    it('have a write fail unsent that is past its `maxAgeMs`', async () => {
      await open({ online: true, ageMs: DAY + MINUTE });
      await eventually(entries, [REFUSED, [...DRAFT, 'failed']]);
      assert.deepEqual(
        received(),
        RECEIVED.filter(([, url]) => url !== '/api/v2/draft'),
      );
    });
  });
}
