import { BehaviorSubject, firstValueFrom, switchMap } from 'rxjs';
import { describeEntryPoints } from '../../test/entry-points';
import { eventsOf, mockedQueue, useFakeClock, watch } from '../../test/queue';
import { Step, serve, until } from '../../test/server';

describeEntryPoints('a header that a later interceptor adds', (open) => {
  const start = (header = 'x-tenant', setup = {}) => {
    const who = new BehaviorSubject('ann');
    const add = (request, next) => next(request.clone({ setHeaders: { [header]: who.value } }));
    const entryPoint = open({ ...setup, interceptors: [add] });
    const whose = (url, options?) =>
      entryPoint.read(url, options).then(
        ({ headers }) => headers[header],
        ({ error }) => error.headers[header],
      );
    return { ...entryPoint, who, whose };
  };
  const echo = (headers = {}, step: Step = {}) =>
    serve({ echo: true, headers: { 'Cache-Control': 'no-store', ...headers }, ...step });
  const gets = async (server) => (await server.seen()).filter(({ method }) => method === 'GET');
  /** Ends the present turn. No response can come as soon as that. */
  const aMoment = () => Promise.resolve();

  for (const header of ['x-tenant', 'authorization']) {
    for (const headers of [{}, { Vary: header }]) {
      for (const options of [{}, { runToCompletion: true }]) {
        it(`is the new ${header} for two who ask again: ${JSON.stringify([headers, options])}`, async () => {
          const { url } = await echo(headers);
          const { get, who } = start(header);
          const views = [0, 1].map(() => watch(who.pipe(switchMap(() => get(url, options)))));
          who.next('bob');
          await until(() => views.every(({ values }) => values.length));
          expect(views.map(({ values }) => values[0].headers[header])).toEqual(['bob', 'bob']);
        });
      }
    }
  }

  for (const vary of ['X-Tenant', 'Accept-Encoding, x-tenant', '*']) {
    for (const status of [200, 404]) {
      it(`is their own for late joiners of a ${status} with Vary: ${vary}`, async () => {
        const server = await echo({ Vary: vary }, { status });
        const { who, whose } = start('x-tenant', { partition: () => 'same user' });
        const first = whose(server.url);
        who.next('bob');
        const all = [first, whose(server.url), whose(server.url)];
        expect(await Promise.all(all)).toEqual(['ann', 'bob', 'bob']);
      });
    }
  }

  it('does not make a late joiner wait twice at a URL that is known to vary', async () => {
    const { url } = await echo({ Vary: 'X-Tenant' });
    const { queue, whose } = start();
    await Promise.all([whose(url), whose(url)]);
    const both = [whose(url), whose(url)];
    expect(queue.stats().inFlight).toBe(2);
    await Promise.all(both);
  });

  const cors = { 'Access-Control-Allow-Origin': '*', 'Access-Control-Allow-Headers': 'x-tenant' };
  const hidingVary = {
    'a 401': async () => (await echo({}, { status: 401 })).url,
    'a 403': async () => (await echo({}, { status: 403 })).url,
    'another origin': async () =>
      (await echo({ ...cors, Vary: 'X-Tenant' }, { preflight: cors })).otherOriginUrl,
    'a redirect': async () =>
      (await serve({ status: 302, headers: { Location: (await echo()).url, Vary: 'X-Tenant' } }))
        .url,
  };
  for (const [name, make] of Object.entries(hidingVary)) {
    it(`is its own for one who comes in a later turn to ${name}`, async () => {
      const url = await make();
      const { queue, who, whose } = start();
      const attempts = eventsOf(queue, 'attempt');
      const early = [whose(url), whose(url)];
      await aMoment();
      who.next('bob');
      expect(await Promise.all([...early, whose(url)])).toEqual(['ann', 'ann', 'bob']);
      expect(attempts).toHaveSize(2);
    });
  }

  const shared: [string, object, object?, object?][] = [
    ['no Vary', {}],
    ["the browser's steady headers", { Vary: 'Accept-Encoding, Origin' }],
    ["the request's own header", { Vary: 'X-Own' }, { headers: { 'X-Own': '1' } }],
    ['credentials under a partition', { Vary: 'Authorization' }, {}, { partition: () => 'ann' }],
    ['a ttl, which vouches for reuse', { Vary: 'Accept' }, { ttl: 9 }, { partition: () => null }],
  ];
  for (const [name, headers, options, setup] of shared) {
    it(`leaves a late joiner its share with ${name}`, async () => {
      const server = await echo(headers);
      const { whose } = start('x-tenant', setup);
      const first = whose(server.url, options);
      await aMoment();
      await Promise.all([first, whose(server.url, options)]);
      expect(await server.seen()).toHaveSize(1);
    });
  }

  for (const [name, headers, setup] of [
    ['that exposes Vary', { 'Access-Control-Expose-Headers': 'Vary' }, {}],
    ['under a partition', {}, { partition: () => 'ann' }],
  ] as const) {
    it(`leaves a late joiner its share on another origin ${name}`, async () => {
      const server = await echo({ ...cors, ...headers, Vary: 'Origin' }, { preflight: cors });
      const { whose } = start('x-tenant', setup);
      const first = whose(server.otherOriginUrl);
      await aMoment();
      await Promise.all([first, whose(server.otherOriginUrl)]);
      expect(await gets(server)).toHaveSize(1);
    });
  }

  it('is one for all who came before the call was sent, though one has left', async () => {
    const server = await echo();
    const { queue, get } = start();
    queue.stop();
    const first = firstValueFrom(get(server.url));
    watch(get(server.url)).leave();
    const second = firstValueFrom(get(server.url));
    queue.start();
    await Promise.all([first, second]);
    expect(await server.seen()).toHaveSize(1);
  });
});

describe('with no partition, a late joiner', () => {
  const tick = useFakeClock();

  it('keeps its share on another origin, if nothing is added after the queue', async () => {
    const addToken = (request, next) => next(request.clone({ setHeaders: { Authorization: 'a' } }));
    const { queue, http } = mockedQueue({ interceptors: [addToken] });
    watch(queue.get('https://api.test/a'));
    await Promise.resolve();
    const late = watch(queue.get('https://api.test/a'));
    http.expectOne('https://api.test/a').flush('body');
    expect(late.values).toEqual(['body']);
  });

  it('shares the 403 of an attempt that was sent after it had joined', async () => {
    const { queue, http } = mockedQueue();
    watch(queue.get('/a'));
    await Promise.resolve();
    const late = watch(queue.get('/a'));
    http.expectOne('/a').flush(null, { status: 503, statusText: 'Busy' });
    tick(5000);
    http.expectOne('/a').flush(null, { status: 403, statusText: 'Forbidden' });
    expect(late.error?.status).toBe(403);
  });
});
