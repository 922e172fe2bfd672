import { HttpClient, provideHttpClient, withFetch, withInterceptors } from '@angular/common/http';
import {
  EnvironmentInjector,
  PLATFORM_ID,
  createEnvironmentInjector,
  ɵINJECTOR_SCOPE,
} from '@angular/core';
import { TestBed } from '@angular/core/testing';
import { deleteDB, openDB } from 'idb';
import { Outbox, RequestQueueService, provideVolley, withOutbox } from 'ngx-volley';
import { Observable } from 'rxjs';
import { Setup, watch } from './queue';
import { until } from './server';

export const DURABLE = { durable: true, idempotent: true } as const;

/** Gives each spec an outbox database of its own, and apps that share it as tabs would. */
export function useOutboxTabs() {
  const apps: EnvironmentInjector[] = [];
  let name: string;
  beforeEach(() => (name = `outbox-${crypto.randomUUID()}`));
  afterEach(() => apps.splice(0).forEach((app) => app.destroyed || app.destroy()));

  function open(setup: Setup & { maxBytes?: number } = {}) {
    const { interceptors = [], features = [], maxBytes, ...config } = setup;
    const app = createEnvironmentInjector(
      [
        { provide: ɵINJECTOR_SCOPE, useValue: 'root' },
        { provide: PLATFORM_ID, useValue: 'browser' },
        provideHttpClient(withFetch(), withInterceptors(interceptors)),
        provideVolley(
          { partition: () => 'ann', ...config },
          withOutbox({ name, maxBytes }),
          ...features,
        ),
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
    deleteDatabase: () => deleteDB(name),
  };
}
