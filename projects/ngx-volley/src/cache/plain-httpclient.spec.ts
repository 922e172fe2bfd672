import { firstValueFrom } from 'rxjs';
import { describeEntryPoints } from '../../test/entry-points';
import { eventsOf } from '../../test/queue';
import { serve } from '../../test/server';

describeEntryPoints('the cache serves nothing that plain HttpClient would not', (open) => {
  const lasting = { 'Cache-Control': 'max-age=600' };
  const versions = (headers: Record<string, string> = lasting) =>
    serve(...['v1', 'v2', 'v3'].map((json) => ({ json, headers })));
  const everyone = { partition: () => null };

  for (const headers of [
    { 'Cache-Control': 'no-cache' },
    { 'Cache-Control': 'max-age=0' },
    // Firefox's own cache ignores this one, for plain HttpClient too.
    ...(navigator.userAgent.includes('Firefox') ? [] : [{ Pragma: 'no-cache' }]),
  ]) {
    it(`replaces its entry by the response to ${JSON.stringify(headers)}`, async () => {
      const { url } = await versions();
      const { queue, read } = open();
      const bodies = [await read(url), await read(url, { headers }), await read(url)];
      expect(bodies).toEqual(['v1', 'v2', 'v2']);
      expect([queue.cache.entries().length, queue.stats().cacheHits]).toEqual([1, 1]);
    });
  }

  it('lets a read with Cache-Control: no-cache join no call that lacks it', async () => {
    const { url } = await versions();
    const { queue, read } = open();
    const attempts = eventsOf(queue, 'attempt');
    await Promise.all([read(url), read(url, { headers: { 'Cache-Control': 'no-cache' } })]);
    expect(attempts).toHaveSize(2);
  });

  const otherKeys = {
    'response type': { cache: 'reload', responseType: 'text' },
    header: { cache: 'no-cache', headers: { 'X-Trace': '1' } },
    'credentials mode': { cache: 'reload', withCredentials: true },
  };
  for (const [name, options] of Object.entries(otherKeys)) {
    it(`does not go back to what a reload with another ${name} has replaced`, async () => {
      const server = await versions();
      const { queue, read } = open(everyone);
      await read(server.url);
      await read(server.url, options);
      expect([await read(server.url), await read(server.url)]).toEqual(['v2', 'v2']);
      expect([(await server.seen()).length, queue.stats().cacheHits]).toEqual([2, 1]);
    });
  }

  it('does not go back to what a reload through the service has replaced', async () => {
    const { url } = await versions();
    const { queue, read } = open();
    await read(url);
    await firstValueFrom(queue.get(url, { cache: 'reload' }));
    expect(await read(url)).toBe('v2');
  });

  it('does not go back to what a reload has found to be gone', async () => {
    const { url } = await serve({ json: 'v1', headers: lasting }, { status: 404 });
    const { read } = open();
    await read(url);
    await read(url, { cache: 'reload', responseType: 'text' }).catch(() => undefined);
    await expectAsync(read(url)).toBeRejectedWith(jasmine.objectContaining({ status: 404 }));
  });

  it('keeps the entries of other queries through a reload, and what is put after it', async () => {
    const { url } = await versions();
    const { queue, read } = open(everyone);
    await read(`${url}?page=2`);
    await read(url, { cache: 'reload' });
    queue.cache.put(url, 'put', { ttl: 60_000, responseType: 'text' });
    await read(`${url}?page=2`);
    expect(await firstValueFrom(queue.get(url, { responseType: 'text' }))).toBe('put');
    expect(queue.stats().cacheHits).toBe(2);
  });

  for (const [type, page] of Object.entries({ 'text/html': '<form>', 'application/json': '{}' })) {
    it(`does not keep, by ttl, the ${type} login page that a redirect led to`, async () => {
      const login = await serve({ text: page, headers: { 'Content-Type': type } });
      const { url } = await serve(
        { status: 302, headers: { Location: `${login.url}/login` } },
        { text: 'data' },
      );
      const { read } = open(everyone);
      const options = { ttl: 60_000, responseType: 'text' };
      expect([await read(url, options), await read(url, options)]).toEqual([page, 'data']);
    });
  }

  it('keeps nothing from a URL that a later interceptor has made', async () => {
    const server = await serve({ json: 1 });
    const addBase = (request, next) => next(request.clone({ url: server.url + request.url }));
    const { queue, read } = open({ ...everyone, interceptors: [addBase] });
    const refusals = eventsOf(queue, 'not-stored');
    for (let n = 0; n < 2; n++) await read('/articles', { ttl: 60_000 });
    expect(refusals.map(({ reason }) => reason)).toEqual(['intercepted', 'intercepted']);
  });

  for (const name of ['If-None-Match', 'If-Match', 'If-Range']) {
    it(`leaves a read with its own ${name} to HttpClient`, async () => {
      const { url } = await versions();
      const { queue, read } = open();
      const attempts = eventsOf(queue, 'attempt');
      const options = { headers: { [name]: '"0"' } };
      await read(url, options);
      await read(url, options);
      expect([attempts.length, queue.cache.entries()]).toEqual([2, []]);
    });
  }

  it("hands over the 304 for a read's own condition", async () => {
    const stale = { 'Cache-Control': 'max-age=0', ETag: '"1"' };
    const { url } = await serve({ json: 'v1', headers: stale }, { status: 304 });
    const { read } = open();
    const options = { headers: { 'If-Modified-Since': new Date(0).toUTCString() } };
    await read(url, options);
    await expectAsync(read(url, options)).toBeRejectedWith(
      jasmine.objectContaining({ status: 304 }),
    );
  });

  for (const headers of [
    { Pragma: 'max-age=600' },
    { Pragma: 'stale-while-revalidate=600' },
    { Pragma: 'No-Cache', ...lasting },
  ] as Record<string, string>[]) {
    it(`does not store a response with ${JSON.stringify(headers)}`, async () => {
      const { url } = await versions(headers);
      const { queue, read } = open();
      const refusals = eventsOf(queue, 'not-stored');
      await read(url);
      expect(refusals.map(({ reason }) => reason)).toEqual(['no-freshness']);
    });
  }
});
