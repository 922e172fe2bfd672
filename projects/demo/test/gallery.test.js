import assert from 'node:assert/strict';
import { describe, it } from 'node:test';
import { useDemo } from './visit.js';

describe('the demo’s gallery', () => {
  const visit = useDemo();

  it('loads only the tiles that are looked at, and marks the broken one', async (t) => {
    const { page, requests } = await visit(t, '/gallery', { failures: /404.*missing/ });
    const tiles = page.locator('main li img');
    const inState = (tile, state) => tile.and(page.locator(`[data-state=${state}]`)).waitFor();
    await inState(tiles.first(), 'error');
    assert.equal(await tiles.first().getAttribute('src'), 'broken.svg');
    await inState(tiles.nth(1), 'loaded');
    assert.equal(await tiles.count(), 3001);

    await page.evaluate(() => scrollTo(0, document.body.scrollHeight));
    await inState(tiles.last(), 'loaded');
    const ids = requests.map((url) => Number(/images\/(\d+)/.exec(url)?.[1]));
    assert.ok(ids.includes(3000));
    assert.deepEqual(
      ids.filter((id) => id > 200 && id < 2800),
      [],
    );
  });
});
