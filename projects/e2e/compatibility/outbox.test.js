// The writes that a release left unsent are sent, whole and in order, by every later one.
import assert from 'node:assert/strict';
import { after, before, describe, it } from 'node:test';
import { recordings } from './releases.js';
import { StorageApp } from './storage-app.js';

for (const [release, { recordedAt, result, storage }] of recordings('outbox.json')) {
  describe(`the outbox that release ${release} stored`, { timeout: 120_000 }, () => {
    let app;

    before(async () => (app = await StorageApp.launch('outbox-page.js')));
    after(() => app?.close());

    async function open(partition) {
      const { page, requests } = await app.open({ time: recordedAt + 60_000 });
      await page.evaluate((dump) => window.restoreStorage(dump), storage);
      await page.evaluate(async (name) => void (await window.start(name)), partition);
      const drained = (count) => page.evaluate((count) => window.drained(count), count);
      return { page, requests, drained };
    }

    it('is sent as that release would have sent it, and keeps its refused write', async () => {
      const { drained, requests } = await open('ann');
      assert.deepEqual(await drained(result.sent.length), result);
      assert.equal(requests.length, result.sent.length);
    });

    it('sends the refused write again on retry', async () => {
      const { page, drained, requests } = await open('ann');
      await drained(result.sent.length);
      await page.evaluate(() => window.app.outbox.retry(window.app.outbox.entries()[0].id));
      await drained(result.sent.length + 1);
      assert.equal(requests.at(-1), '/api/refused');
    });

    it("sends only Bob's write for Bob", async () => {
      const { drained, requests } = await open('bob');
      assert.deepEqual((await drained(1)).left, []);
      assert.deepEqual(requests, ['/api/of-bob']);
    });
  });
}
