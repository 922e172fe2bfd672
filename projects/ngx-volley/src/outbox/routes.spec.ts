import {
  HttpClient,
  HttpInterceptorFn,
  provideHttpClient,
  withFetch,
  withInterceptors,
  withRequestsMadeViaParent,
} from '@angular/common/http';
import { EnvironmentProviders, createEnvironmentInjector } from '@angular/core';
import {
  Outbox,
  RequestQueueService,
  provideVolley,
  volleyInterceptor,
  withOutbox,
  withRules,
} from 'ngx-volley';
import { firstValueFrom } from 'rxjs';
import { BUSY, DURABLE, useOutboxTabs } from '../../test/outbox';
import { watch } from '../../test/queue';
import { Step, serve, until } from '../../test/server';

describe("a route's write, under the root's durable rule", () => {
  const tabs = useOutboxTabs();
  const addToken: HttpInterceptorFn = (request, next) =>
    next(request.clone({ setHeaders: { Authorization: 'of the route' } }));

  async function openRoute(providers: EnvironmentProviders[], ...steps: Step[]) {
    const server = await serve(...steps);
    const setup = {
      interceptors: [volleyInterceptor],
      features: [withRules({ match: server.url, durable: true, idempotencyKey: true })],
    };
    const root = tabs.open(setup);
    return { server, root, setup, route: createEnvironmentInjector(providers, root.injector) };
  }

  const viaParent = (...interceptors: HttpInterceptorFn[]) =>
    provideHttpClient(withRequestsMadeViaParent(), withInterceptors(interceptors));
  const ownHttpClient = provideHttpClient(
    withFetch(),
    withInterceptors([addToken, volleyInterceptor]),
  );

  const ROUTES: Record<string, EnvironmentProviders[]> = {
    'withRequestsMadeViaParent()': [viaParent(addToken)],
    'that and volleyInterceptor': [viaParent(addToken, volleyInterceptor)],
    'that and a queue': [viaParent(addToken, volleyInterceptor), provideVolley()],
    'its own HttpClient': [ownHttpClient],
    'its own HttpClient and queue': [ownHttpClient, provideVolley()],
  };
  for (const [kind, providers] of Object.entries(ROUTES)) {
    it(`is sent through the route's interceptors, with ${kind}`, async () => {
      spyOn(console, 'warn');
      const { server, route } = await openRoute(providers, { json: 1 });
      for (const body of ['a', 'b']) {
        expect(await firstValueFrom(route.get(HttpClient).post(server.url, body))).toBe(1);
      }
      expect(
        (await server.seen()).map(({ body, headers }) => [body, headers['authorization']]),
      ).toEqual([
        ['a', 'of the route'],
        ['b', 'of the route'],
      ]);
    });
  }

  it("is kept in the root's outbox if it comes by the parent", async () => {
    const { server, root, route, setup } = await openRoute([viaParent()], BUSY, {});
    watch(route.get(HttpClient).post(server.url, 'a'));
    await until(() => root.outbox.entries()[0]?.error);
    root.close();
    tabs.open(setup);
    await until(async () => (await server.seen()).length === 2);
    expect((await server.seen())[1].body).toBe('a');
  });

  it("is stored without the route's token, and so is held after a reload", async () => {
    const { server, root, route, setup } = await openRoute([viaParent(addToken)], BUSY, {});
    watch(route.get(HttpClient).post(server.url, 'a'));
    await until(() => root.outbox.entries()[0]?.error);
    expect(JSON.stringify(await tabs.dump())).not.toContain('of the route');
    root.close();
    const { outbox } = tabs.open(setup);
    await until(() => outbox.entries()[0]?.state === 'failed');
    expect(outbox.entries()[0].error!.message).toContain('its credential has gone with its page');
  });

  for (const hasHttpClient of [false, true]) {
    it(`goes into the route's own outbox, ${hasHttpClient ? 'with' : 'without'} an HttpClient there, and the root's do not`, async () => {
      const providers = [
        provideVolley({ partition: () => 'ann' }, withOutbox({ name: `${tabs.name()}-route` })),
      ];
      if (hasHttpClient) providers.push(ownHttpClient);
      const { server, root, route } = await openRoute(providers, BUSY);
      watch(root.http.post(server.url, 'root'));
      watch(route.get(HttpClient).post(server.url, 'http'));
      watch(route.get(RequestQueueService).post(server.url, 'service', DURABLE));
      const bodies = () =>
        [root.outbox, route.get(Outbox)].map((each) => each.entries().map(({ body }) => body));
      await until(() => bodies().flat().length === 3);
      expect(bodies()).toEqual(
        hasHttpClient ? [['root'], ['http', 'service']] : [['root', 'http'], ['service']],
      );
      route.destroy();
      watch(root.http.post(server.url, 'later'));
      await until(() => root.outbox.entries().at(-1)!.body === 'later');
    });
  }
});
