/** Who races: `client` names the page's code for it, and the rest is passed to that code. */
export const CONTENDERS = {
  'http-client': { label: 'HttpClient', client: 'http-client' },
  'browser-cache': { label: 'Browser cache', client: 'http-client' },
  tanstack: { label: 'TanStack Query', client: 'tanstack' },
  'tanstack-prefetch': { label: 'TanStack Query, prefetching by hand', client: 'tanstack' },
  cashew: { label: 'cashew', client: 'cashew' },
  'cashew-storage': { label: 'cashew, localStorage', client: 'cashew-storage' },
  'p-queue': { label: 'p-queue(4)', client: 'p-queue' },
  'idb-loop': { label: 'A bare loop over idb and fetch', client: 'idb-loop' },
  volley: { label: 'ngx-volley', client: 'volley' },
  'volley-added': { label: 'ngx-volley, ng add', client: 'volley-interceptor' },
  'volley-navigation': { label: 'ngx-volley', client: 'volley-router' },
  'volley-intent': { label: "ngx-volley, 'intent'", client: 'volley-router', prefetch: 'intent' },
  'volley-no-copy': { label: 'ngx-volley, copy: false', client: 'volley-no-copy' },
  'volley-disk': { label: 'ngx-volley', client: 'volley-disk' },
  'volley-100': { label: 'ngx-volley, 100 stored', client: 'volley-disk', entries: 100 },
  'volley-10000': { label: 'ngx-volley, 10,000 stored', client: 'volley-disk', entries: 10_000 },
  img: { label: 'Plain img', client: 'img' },
  'ng-optimized': { label: 'NgOptimizedImage', client: 'ng-optimized' },
  'ng-lazyload': { label: 'ng-lazyload-image', client: 'ng-lazyload' },
  'volley-http': { label: 'ngx-volley, HttpClient', client: 'volley-image', via: 'http' },
  'volley-native': { label: 'ngx-volley, element', client: 'volley-image', via: 'native' },
};

export function isOurs(name) {
  return name.startsWith('volley');
}
