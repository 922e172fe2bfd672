import { HttpClient, provideHttpClient, withFetch, withInterceptors } from '@angular/common/http';
import {
  EnvironmentInjector,
  PLATFORM_ID,
  createEnvironmentInjector,
  ɵINJECTOR_SCOPE,
} from '@angular/core';
import { TestBed } from '@angular/core/testing';
import { deleteDB, openDB } from 'idb';
import { Outbox, OutboxOptions, RequestQueueService, provideVolley, withOutbox } from 'ngx-volley';
import { Observable } from 'rxjs';
import { Setup, watch } from './queue';
import { Endpoint, until } from './server';

export const DURABLE = { durable: true, idempotent: true } as const;

export const bodiesAt = async (endpoint: Endpoint) =>
  (await endpoint.seen()).map(({ body }) => body);

/** A failure after which the outbox does not try again by itself. */
export const BUSY = { status: 503, headers: { 'Retry-After': '3600' } };

export const goOnline = () => dispatchEvent(new Event('online'));

/** Gives each spec an outbox database of its own, and apps that share it as tabs would. */
export function useOutboxTabs() {
  const apps: EnvironmentInjector[] = [];
  let name: string;
  beforeEach(() => {
    name = `outbox-${crypto.randomUUID()}`;
    // Tabs do not share it.
    spyOnProperty(window, 'sessionStorage').and.returnValue({
      getItem: () => null,
      setItem: () => {},
    } as never);
  });
  afterEach(() => {
    apps.splice(0).forEach((app) => app.destroyed || app.destroy());
    for (const item of Object.keys(localStorage))
      if (item.startsWith(name)) localStorage.removeItem(item);
  });

  function open(setup: Setup & OutboxOptions = {}) {
    const {
      interceptors = [],
      features = [],
      providers = [],
      maxBytes,
      accepts,
      ...config
    } = setup;
    const app = createEnvironmentInjector(
      [
        { provide: ɵINJECTOR_SCOPE, useValue: 'root' },
        { provide: PLATFORM_ID, useValue: 'browser' },
        provideHttpClient(withFetch(), withInterceptors(interceptors)),
        provideVolley(
          { partition: () => 'ann', ...config },
          withOutbox({ name, maxBytes, ...(accepts && { accepts }) }),
          ...features,
        ),
        providers,
      ],
      TestBed.inject(EnvironmentInjector),
    );
    apps.push(app);
    return {
      injector: app,
      queue: app.get(RequestQueueService),
      outbox: app.get(Outbox),
      http: app.get(HttpClient),
      close: () => app.destroy(),
    };
  }

  return {
    open,
    name: () => name,
    /** Makes a write in a tab that closes before it is sent. */
    async leaveBehind(write: (queue: RequestQueueService) => Observable<unknown>) {
      const { queue, outbox, close } = open();
      queue.stop();
      watch(write(queue));
      await until(() => outbox.entries()[0]?.saved);
      close();
    },
    async records(): Promise<any[]> {
      const database = await openDB(name);
      return database.getAll('writes').finally(() => database.close());
    },
    async addRecords(...records: unknown[]) {
      const database = await openDB(name);
      for (const record of records) await database.add('writes', record);
      database.close();
    },
    /** Logs the ids of that many other items. */
    async addIds(count: number) {
      const database = await openDB(name);
      const { store, done } = database.transaction('log', 'readwrite');
      for (let id = 0; id < count; id++)
        void store.add({ partition: 'bob', appId: `other-${id}`, serverId: id });
      await done;
      database.close();
    },
    deleteDatabase: () => deleteDB(name),
  };
}
