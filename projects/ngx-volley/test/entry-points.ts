import { HttpClient, HttpInterceptorFn } from '@angular/common/http';
import { TestBed } from '@angular/core/testing';
import { RequestOptions, RequestQueueService, volleyContext, volleyInterceptor } from 'ngx-volley';
import { Observable, firstValueFrom } from 'rxjs';
import { BACKENDS, Setup, realQueue } from './queue';

/** One way into a queue that talks to the real server. Options go to HttpClient and the queue alike. */
export interface EntryPoint {
  queue: RequestQueueService;
  request(method: string, url: string, options?: object): Observable<any>;
  get(url: string, options?: object): Observable<any>;
  read(url: string, options?: object): Promise<any>;
}

/** Runs a suite on each backend, through the service and through the interceptor. */
export function describeEntryPoints(
  name: string,
  suite: (open: (setup?: Setup) => EntryPoint, backend: (typeof BACKENDS)[number]) => void,
) {
  for (const backend of BACKENDS) {
    for (const entryPoint of ['service', 'interceptor']) {
      const open = (setup: Setup = {}): EntryPoint => {
        const interceptors: HttpInterceptorFn[] = [
          volleyInterceptor,
          ...(setup.interceptors ?? []),
        ];
        const queue = realQueue(backend, { ...setup, interceptors });
        const http = TestBed.inject(HttpClient);
        const request = (method, url, { cache, ...options }: any = {}) =>
          entryPoint === 'service'
            ? queue.request(method, url, { ...options, cache })
            : http.request(method, url, {
                ...options,
                // It asks for the cache, and leaves the lifetime to the server's headers.
                context: volleyContext({ staleIfError: 0, ...options, cache }),
              });
        const get = (url, options?) => request('GET', url, options);
        return { queue, request, get, read: (url, options) => firstValueFrom(get(url, options)) };
      };
      describe(`${name}, through the ${entryPoint} on ${backend}`, () => suite(open, backend));
    }
  }
}

export const ENTRY_POINTS = ['the service', 'the interceptor'] as const;

/** The set-up with `volleyInterceptor` ahead of its own interceptors. */
export function intercepted(setup: Setup = {}): Setup {
  return { ...setup, interceptors: [volleyInterceptor, ...(setup.interceptors ?? [])] };
}

/** Makes requests with the queue's options, through the service or through HttpClient. */
export function through(entryPoint: (typeof ENTRY_POINTS)[number]) {
  return (method: string, url: string, options: RequestOptions = {}): Observable<any> => {
    if (entryPoint === 'the service') {
      return TestBed.inject(RequestQueueService).request(method, url, options);
    }
    const { body, headers, keepalive, ...rest } = options;
    const context = volleyContext(rest);
    return TestBed.inject(HttpClient).request(method, url, { body, headers, keepalive, context });
  };
}
