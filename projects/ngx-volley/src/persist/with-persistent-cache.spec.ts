import { FRESH, read, useDisk } from '../../test/disk';
import { serve } from '../../test/server';

describe('withPersistentCache', () => {
  const disk = useDisk();

  it('serves an answer from disk after a reload, and from memory after that', async () => {
    const api = await serve({ json: { a: [1] }, headers: { ...FRESH, 'X-Total-Count': '7' } });
    const before = disk.start();
    await read(before, api.url);
    await disk.settle(before);

    const queue = disk.start();
    const { source, body, status, headers } = await read(queue, api.url);
    expect([source, body, status]).toEqual(['disk', { a: [1] }, 200]);
    expect(headers.get('x-total-count')).toBe('7');
    expect((await read(queue, api.url)).source).toBe('memory');
    expect(await api.seen()).toHaveSize(1);
    await queue.cache.invalidate({ url: api.url });
    expect((await read(disk.start(), api.url)).source).toBe('network');
  });
});
