// The app that fills the cache when a release is recorded, and reads it back in storage.test.js.
import '@angular/compiler';
import {
  HttpClient,
  provideHttpClient,
  withFetch,
  withInterceptors,
  withXsrfConfiguration,
} from '@angular/common/http';
import { createApplication } from '@angular/platform-browser';
import {
  ImageLoader,
  JsonObjectRequest,
  RequestQueueService,
  graphQlCacheKey,
  provideVolley,
  volleyContext,
  volleyInterceptor,
  volleyResource,
  withPersistentCache,
  withRules,
} from 'ngx-volley';
import { first, firstValueFrom, interval, map } from 'rxjs';
import { BASE_URL, appInterceptors } from './interceptors.js';
import { dumpStorage, encode, restoreStorage } from './storage-dump.js';

const observe = 'response';
const ttl = 3_600_000;
const headers = { 'X-Team': ['red', 'blue'], 'Accept-Language': 'de' };
const traceparent = '00-0af7651916cd43dd8448eb211c80319c-b7ad6b7169203331-01';

/** Emits a resource's value or error, once it has loaded. */
function loaded({ injector }, url) {
  const resource = volleyResource(() => url, { injector, ttl });
  return interval(10).pipe(
    first(() => !resource.isLoading()),
    map(() => ({ value: resource.error()?.message ?? resource.value() })),
  );
}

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
  // Behind the interceptors of interceptors.js, with `volleyInterceptor` last or not listed at all.
  'service, listed last': ({ listed }) => listed.queue.get('/service', { observe, ttl }),
  'service with an unsorted query, listed last': ({ listed }) =>
    listed.queue.get('/service/query?size=2&page=1', { observe, ttl }),
  'resource, listed last': ({ listed }) => loaded(listed, '/resource'),
  'service, not listed': ({ unlisted }) => unlisted.queue.get('/service', { observe, ttl }),
  'resource, not listed': ({ unlisted }) => loaded(unlisted, '/resource'),
  'HttpClient with an unsorted query': ({ listed }) =>
    listed.http.get('/plain?size=2&page=1', { observe }),
  'HttpClient POST with an XSRF header': ({ listed }) =>
    listed.http.post('/graphql', { query: '{ me }' }, { observe }),
  'HttpClient with staleIfError and Cache-Control': ({ listed }) =>
    listed.http.get('/fallback', {
      observe,
      headers: { 'Cache-Control': 'no-cache' },
      context: volleyContext({ staleIfError: ttl, retryPolicy: null }),
    }),
  'HttpClient with a tracing header': ({ listed }) =>
    listed.http.get('/traced', { observe, headers: { traceparent } }),
  'pinned, by the service': ({ listed }) => listed.queue.get('/pinned', { observe, ttl }),
  'pinned, by HttpClient': ({ listed }) => listed.http.get('/pinned', { observe }),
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

/** An app with interceptors, and a rule for the URLs that they make. */
async function createApp(name, interceptors, { backend, partition, maxBytes }) {
  const { injector } = await createApplication({
    providers: [
      provideHttpClient(
        withInterceptors(interceptors),
        // The other apps of this page do not read this cookie.
        withXsrfConfiguration({ cookieName: 'V2-XSRF' }),
        ...(backend === 'fetch' ? [withFetch()] : []),
      ),
      provideVolley(
        { partition: () => partition },
        withPersistentCache({ name, maxBytes }),
        withRules(
          { match: `${BASE_URL}/graphql`, ttl, cacheKey: graphQlCacheKey },
          { match: `${BASE_URL}/`, ttl },
        ),
      ),
    ],
  });
  return { injector, queue: injector.get(RequestQueueService), http: injector.get(HttpClient) };
}

async function start({ backend = 'fetch', partition = 'ann', token = 'first', maxBytes } = {}) {
  document.cookie = 'V2-XSRF=xsrf';
  const settings = { backend, partition, maxBytes };
  const injector = await createInjector(backend, partition);
  const publicInjector = await createInjector(backend, null, { name: 'public', version: 3 });
  window.app = {
    queue: injector.get(RequestQueueService),
    http: injector.get(HttpClient),
    images: injector.get(ImageLoader),
    publicQueue: publicInjector.get(RequestQueueService),
    listed: await createApp('listed', [...appInterceptors(token), volleyInterceptor], settings),
    unlisted: await createApp('unlisted', appInterceptors(token), settings),
  };
}

async function summarize(result) {
  if ('src' in result) return { width: result.width, height: result.height };
  if ('value' in result) return encode(result);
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

/** The store takes calls in order, so the writes are on disk once a later change is. */
async function flush() {
  const { queue, publicQueue, listed, unlisted } = window.app;
  for (const { cache } of [queue, publicQueue, listed.queue, unlisted.queue]) {
    await cache.remove({ tag: 'no entry has this' });
  }
}

/** Stores over twice `maxBytes` of other entries beside the pinned one. */
async function crowd(maxBytes) {
  for (let index = 0; index < maxBytes / 500; index++) {
    const url = `/other/${index}?${'x'.repeat(1000)}`;
    await firstValueFrom(window.app.listed.queue.get(url, { ttl }));
  }
  await flush();
}

async function fillCache() {
  await start();
  const { queue, listed } = window.app;
  const body = { date: new Date(0), map: new Map([['a', 1]]), set: new Set(['b']) };
  queue.cache.put('/api/put', body, { ttl });
  const isPinned = await listed.queue.prefetch('/pinned', { pin: true, ttl });
  if (!isPinned) throw new Error('The entry was not pinned.');
  const results = await read(Object.keys(READS));
  await flush();
  return results;
}

Object.assign(window, { start, read, crowd, fillCache, dumpStorage, restoreStorage });
