import { HttpClient, provideHttpClient, withFetch, withInterceptors } from '@angular/common/http';
import {
  EnvironmentInjector,
  ErrorHandler,
  PLATFORM_ID,
  createEnvironmentInjector,
  ɵEffectScheduler,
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

/** Runs the timers whose delay is in a range at once, from now on. */
export function skipTimers(minMs: number, maxMs = minMs) {
  const { setTimeout } = globalThis;
  spyOn(globalThis, 'setTimeout').and.callFake(((run, ms) =>
    setTimeout(run, ms >= minMs && ms <= maxMs ? 0 : ms)) as never);
}

export const goOnline = () => dispatchEvent(new Event('online'));

/** Gives each spec an outbox database of its own, and apps that share it as tabs would. */
export function useOutboxTabs() {
  const apps: EnvironmentInjector[] = [];
  let name: string;
  beforeEach(() => (name = `outbox-${crypto.randomUUID()}`));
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
      context,
      ...config
    } = setup;
    const reported: any[] = [];
    const app = createEnvironmentInjector(
      [
        { provide: ɵINJECTOR_SCOPE, useValue: 'root' },
        // So that its effects run.
        { provide: ɵEffectScheduler, useValue: TestBed.inject(ɵEffectScheduler) },
        { provide: PLATFORM_ID, useValue: 'browser' },
        { provide: ErrorHandler, useValue: { handleError: (error) => reported.push(error) } },
        provideHttpClient(withFetch(), withInterceptors(interceptors)),
        provideVolley(
          { partition: () => 'ann', ...config },
          withOutbox({ name, maxBytes, accepts, context }),
          ...features,
        ),
        providers,
      ],
      TestBed.inject(EnvironmentInjector),
    );
    apps.push(app);
    return {
      injector: app,
      /** What its `ErrorHandler` has been given. */
      reported,
      queue: app.get(RequestQueueService),
      outbox: app.get(Outbox),
      http: app.get(HttpClient),
      close: () => app.destroy(),
    };
  }

  /** All that is stored. It waits for a tab to make the database. */
  async function dump(): Promise<Record<'requests' | 'progress', any[]>> {
    await until(async () => (await indexedDB.databases()).some((each) => each.name === name));
    const database = await openDB(name);
    const transaction = database.transaction(['requests', 'progress']);
    const [requests, progress] = await Promise.all(
      ['requests', 'progress'].map((table) => transaction.objectStore(table).getAll()),
    ).finally(() => database.close());
    return { requests, progress };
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
    /** The stored writes that have not ended, each with its progress. */
    async records(): Promise<any[]> {
      const { requests, progress } = await dump();
      const rows = new Map(progress.map((row) => [row.id, row]));
      return requests
        .map((request) => ({ ...request, ...rows.get(request.id) }))
        .filter(({ state }) => !/taken|dropped/.test(state?.type));
    },
    dump,
    /** Stores entries behind the back of the open tabs. Each is as `records` gives it. */
    async addRecords(...records: any[]) {
      const database = await openDB(name);
      const transaction = database.transaction(['requests', 'progress'], 'readwrite');
      for (const { id: _, revision, state, attempts, ...request } of records) {
        const id = await transaction.objectStore('requests').add(request);
        await transaction.objectStore('progress').add({ id, edition: 0, state, attempts });
      }
      await transaction.done;
      database.close();
    },
    deleteDatabase: () => deleteDB(name),
  };
}
