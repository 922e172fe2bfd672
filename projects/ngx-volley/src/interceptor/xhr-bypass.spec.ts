import { HttpInterceptorFn } from '@angular/common/http';
import { TestBed } from '@angular/core/testing';
import { volleyInterceptor } from 'ngx-volley';
import { firstValueFrom } from 'rxjs';
import { useOtherTab } from '../../test/other-tab';
import { realQueue } from '../../test/queue';
import { serve } from '../../test/server';

describe("on XHR, a read that must get past the browser's cache", () => {
  const otherTab = useOtherTab();

  it('gets the new body after each invalidation, and leaves it in that cache', async () => {
    const headers = { 'Cache-Control': 'max-age=60' };
    const { url } = await serve({ json: 1, headers }, { json: 2, headers }, { json: 3, headers });
    const queue = realQueue('xhr');
    const bodies = [await firstValueFrom(queue.get(url))];
    for (let round = 0; round < 2; round++) {
      await queue.cache.invalidate({ url });
      bodies.push(await firstValueFrom(queue.get(url)));
    }
    TestBed.resetTestingModule();
    expect([...bodies, await firstValueFrom(otherTab('xhr').http.get(url))]).toEqual([1, 2, 3, 3]);
  });

  it('adds no header that fails a preflight, when an interceptor sends it to another origin', async () => {
    const api = await serve({ json: 1, headers: { 'Access-Control-Allow-Origin': '*' } });
    const addBase: HttpInterceptorFn = (request, next) =>
      next(request.clone({ url: api.otherOriginUrl + request.url }));
    const queue = realQueue('xhr', {
      retryPolicy: null,
      interceptors: [addBase, volleyInterceptor],
    });
    expect(await firstValueFrom(queue.get('/articles', { cache: 'reload' }))).toBe(1);
    expect((await api.seen()).map(({ method }) => method)).toEqual(['GET']);
  });

  it('adds none that fails one after a redirect to another origin', async () => {
    spyOn(console, 'warn');
    const api = await serve({ json: 1, headers: { 'Access-Control-Allow-Origin': '*' } });
    const { url } = await serve({ status: 302, headers: { Location: api.otherOriginUrl } });
    expect(
      await firstValueFrom(realQueue('xhr', { retryPolicy: null }).get(url, { cache: 'reload' })),
    ).toBe(1);
  });
});
