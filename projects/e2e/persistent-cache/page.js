// The app that persistent-cache.test.js runs in each tab, on the built library.
import '@angular/compiler';
import { provideHttpClient, withFetch } from '@angular/common/http';
import { createApplication } from '@angular/platform-browser';
import { RequestQueueService, provideVolley, withPersistentCache } from 'ngx-volley';
import { firstValueFrom } from 'rxjs';

window.start = async (options) => {
  const { injector } = await createApplication({
    providers: [
      provideHttpClient(withFetch()),
      provideVolley({ partition: () => 'ann' }, withPersistentCache(options)),
    ],
  });
  window.queue = injector.get(RequestQueueService);
};

window.read = async (url, options) => {
  const all = { ttl: 600_000, ...options, observe: 'response' };
  const { source, body } = await firstValueFrom(window.queue.get(url, all));
  return { source, body };
};

window.write = (url) => firstValueFrom(window.queue.post(url, {}));

/** Waits for all earlier writes to reach the disk, by queueing a removal behind them. */
window.settle = async () => {
  await window.queue.cache.remove({ tag: 'nothing has this tag' });
  while (Object.keys(localStorage).some((item) => item.includes(':pending:'))) {
    await new Promise((resolve) => setTimeout(resolve, 10));
  }
};

window.refuseWrites = () => {
  IDBObjectStore.prototype.put = () => {
    throw new DOMException('The disk is full', 'QuotaExceededError');
  };
};

/** Keeps a transaction open until the page closes, as a tab does that is frozen in a write. */
window.holdDatabase = (name) =>
  new Promise((resolve) => {
    indexedDB.open(name).onsuccess = ({ target: { result: database } }) => {
      const transaction = database.transaction(database.objectStoreNames, 'readwrite');
      const hold = () => (transaction.objectStore('totals').get(0).onsuccess = hold);
      hold();
      resolve();
    };
  });

window.inspect = async (name) => {
  const { openDB } = await import('idb');
  const database = await openDB(name);
  const transaction = database.transaction(database.objectStoreNames);
  const [infos, responses, [totals]] = await Promise.all(
    ['infos', 'answers', 'totals'].map((store) => transaction.objectStore(store).getAll()),
  );
  database.close();
  return { infos, responseCount: responses.length, totalBytes: totals?.bytes };
};
