import assert from 'node:assert/strict';
import { describe, it } from 'node:test';
import { cells, isTime, status, until, useDemo } from './visit.js';

describe('the demo’s controls', () => {
  const visit = useDemo();

  it('sets the server’s network, and shows it again after a reload', async (t) => {
    const { page, network } = await visit(t, '/race', { failures: /503/ });
    for (const [label, value] of [
      ['Latency', '40'],
      ['Bandwidth', '2.5'],
      ['Failure rate', '15'],
    ]) {
      await Promise.all([page.waitForResponse('/network'), page.getByLabel(label).fill(value)]);
    }
    const expected = { latencyMs: 40, megabits: 2.5, failurePercent: 15, down: false };
    assert.deepEqual(network.configure({}), expected);
    await page.reload();
    assert.equal(await page.getByLabel('Bandwidth').inputValue(), '2.5');
  });

  it('times each client on URLs of its own, until the network changes', async (t) => {
    const { page, requests } = await visit(t, '/');
    await status(page, '3,000 photos');
    await until(
      () => cells(page, /^Image/),
      ([, queue]) => isTime(queue),
    );
    assert.deepEqual((await cells(page, /^Feed/)).map(isTime), [false, true]);

    await page.getByRole('radio', { name: 'HttpClient' }).check();
    await until(
      () => cells(page, /^Feed/),
      (times) => times.every(isTime),
    );
    await until(
      () => cells(page, /^Image/),
      (times) => times.every(isTime),
    );
    assert.equal(new Set(requests.filter((url) => url.includes('/images/1-'))).size, 2);

    await page.getByLabel('Latency').fill('10');
    await until(
      () => cells(page, /^Feed/),
      (times) => !times.some(isTime),
    );
  });

  it('lets Tab reach the devtools ahead of the feed, and lists the feed’s request there', async (t) => {
    const { page } = await visit(t, '/');
    await status(page, '3,000 photos');
    await page.getByLabel('Account').press('Tab');
    await page.keyboard.press('Enter');
    await page.locator('volley-devtools').getByText('/api/photos').first().waitFor();
  });
});
