// The app that fills the cache when a release is recorded, and reads it back in storage.test.js.
import '@angular/compiler';
import { HttpClient, provideHttpClient, withFetch, withInterceptors } from '@angular/common/http';
import { createApplication } from '@angular/platform-browser';
import {
  ImageLoader,
  JsonObjectRequest,
  RequestQueueService,
  provideVolley,
  volleyContext,
  volleyInterceptor,
  withPersistentCache,
} from 'ngx-volley';
import { firstValueFrom } from 'rxjs';
import { dumpStorage, encode, restoreStorage } from './storage-dump.js';

const observe = 'response';
const ttl = 3_600_000;
const headers = { 'X-Team': ['red', 'blue'], 'Accept-Language': 'de' };

/**
 * One read for each kind of entry. Recorded releases refer to these by name, and their entries were
 * stored by these very calls: add new ones, but do not change or rename any.
 */
const READS = {
  json: ({ queue }) =>
    queue.get('/api/json?size=2&page=1', { observe, headers, cacheTags: ['photos'], ttl }),
  text: ({ queue }) => queue.get('/api/text', { observe, responseType: 'text' }),
  blob: ({ queue }) => queue.get('/api/blob/bytes', { observe, responseType: 'blob' }),
  'array buffer with fetch options': ({ queue }) =>
    queue.get('/api/buffer/bytes', {
      observe,
      responseType: 'arraybuffer',
      withCredentials: true,
      mode: 'cors',
      redirect: 'error',
      referrerPolicy: 'no-referrer',
    }),
  'POST with a cacheKey': ({ queue }) =>
    queue.post('/api/search', { term: 'dunes' }, { observe, cacheKey: 'search dunes', ttl }),
  'cache.put': ({ queue }) => queue.get('/api/put', { observe }),
  image: ({ images }) => images.get('/api/image'),
  'request object': ({ queue }) => queue.add(new JsonObjectRequest('/api/object', { headers })),
  interceptor: ({ http }) =>
    http.get('/api/intercepted', { observe, context: volleyContext({ cacheTags: ['photos'] }) }),
  'no partition': ({ publicQueue }) => publicQueue.get('/api/public', { observe }),
};

async function createInjector(backend, partition, cacheOptions) {
  const features = backend === 'fetch' ? [withFetch()] : [];
  const { injector } = await createApplication({
    providers: [
      provideHttpClient(withInterceptors([volleyInterceptor]), ...features),
      provideVolley({ partition: () => partition }, withPersistentCache(cacheOptions)),
    ],
  });
  return injector;
}

async function start({ backend = 'fetch', partition = 'ann' } = {}) {
  const injector = await createInjector(backend, partition);
  const publicInjector = await createInjector(backend, null, { name: 'public', version: 3 });
  window.app = {
    queue: injector.get(RequestQueueService),
    http: injector.get(HttpClient),
    images: injector.get(ImageLoader),
    publicQueue: publicInjector.get(RequestQueueService),
  };
}

async function summarize(result) {
  if ('src' in result) return { width: result.width, height: result.height };
  const { status, statusText, url, headers, body } = result;
  // The query of the response's URL is not stored.
  return encode({ status, statusText, url: url.split('?')[0], etag: headers.get('etag'), body });
}

/** Makes the named reads in turn, and returns what each got. */
async function read(names) {
  const results = {};
  for (const name of names) {
    results[name] = await summarize(await firstValueFrom(READS[name](window.app)));
  }
  return results;
}

async function fillCache() {
  await start();
  const { queue, publicQueue } = window.app;
  const body = { date: new Date(0), map: new Map([['a', 1]]), set: new Set(['b']) };
  queue.cache.put('/api/put', body, { ttl });
  const results = await read(Object.keys(READS));
  // The store takes calls in order, so the writes are on disk once a later change is.
  for (const { cache } of [queue, publicQueue]) await cache.remove({ tag: 'no entry has this' });
  return results;
}

Object.assign(window, { start, read, fillCache, dumpStorage, restoreStorage });
