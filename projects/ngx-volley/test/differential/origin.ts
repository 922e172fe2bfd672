import {
  HttpBackend,
  HttpEvent,
  HttpHeaders,
  HttpRequest,
  HttpResponse,
} from '@angular/common/http';
import { Observable } from 'rxjs';

/** What the server says of each path. */
export const PATHS: Record<string, Record<string, string>> = {
  '/plain': {},
  '/lasting': { 'Cache-Control': 'max-age=600' },
  '/tenant': { Vary: 'X-Tenant' },
  '/tenant-lasting': { Vary: 'X-Tenant', 'Cache-Control': 'max-age=600' },
  '/user-lasting': { Vary: 'Authorization', 'Cache-Control': 'max-age=600' },
};

export interface Body {
  version: number;
  /** The value of the header that the response varies by. */
  madeFor?: string;
}

/** A server behind a browser's cache. A request takes effect as it is sent; its response can wait. */
export class Origin implements HttpBackend {
  readonly writes: string[] = [];
  /** Each gives one response. */
  readonly waiting = new Set<() => void>();
  private readonly versions = new Map<string, number>();
  private readonly browserCache = new Map<string, Map<string | undefined, Body>>();

  handle(request: HttpRequest<unknown>) {
    return new Observable<HttpEvent<unknown>>((out) => {
      const { url, method } = request;
      const body = method === 'GET' ? this.read(request) : this.write(request);
      const respond = () => {
        this.waiting.delete(respond);
        const headers = new HttpHeaders(PATHS[url]);
        out.next(new HttpResponse({ body, headers, url: location.origin + url }));
        out.complete();
      };
      this.waiting.add(respond);
      return () => this.waiting.delete(respond);
    });
  }

  change(url: string) {
    this.versions.set(url, (this.versions.get(url) ?? 0) + 1);
  }

  private read({ url, headers, cache }: HttpRequest<unknown>): Body {
    const { Vary: vary, 'Cache-Control': lasts } = PATHS[url];
    const madeFor = vary && headers.get(vary)!;
    const bypasses = headers.has('Cache-Control') || /no-cache|reload/.test(cache);
    const copies = (lasts && !bypasses && this.browserCache.get(url)) || new Map();
    const body = copies.get(madeFor) ?? { version: this.versions.get(url) ?? 0, madeFor };
    this.browserCache.set(url, copies.set(madeFor, body));
    return { ...body };
  }

  private write(request: HttpRequest<unknown>) {
    const sent = request.serializeBody();
    this.writes.push(`${request.url} ${sent instanceof FormData ? sent.get('text') : sent}`);
    this.change(request.url);
    this.browserCache.delete(request.url);
    return null;
  }
}
