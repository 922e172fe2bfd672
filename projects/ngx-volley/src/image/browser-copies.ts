import { HttpHandlerFn, HttpParams, HttpRequest, HttpResponse } from '@angular/common/http';
import { Observable, catchError, defer, tap } from 'rxjs';
import { Job } from '../core/job';
import { Events } from '../core/trace';
import { LruMap } from '../primitives/lru-map';
import { additionsOf } from './interceptor-additions';
import { withNewVersion } from './url-version';

type Request = HttpRequest<unknown>;

/** Knows for whom the browser's cache holds each image, and keeps that copy from other users. */
export class BrowserCopies {
  /** By URL. */
  readonly #owners = new LruMap<string, string>();

  constructor(private readonly pageOrigin: string) {}

  /** Sends a job's request, past the browser's copy if that has another owner. */
  send(job: Job, request: Request, next: HttpHandlerFn): Events {
    const owner = ownerOf(job, request);
    const replaceCopy: HttpHandlerFn = (sent) =>
      next(sent).pipe(
        tap((event) => event instanceof HttpResponse && this.#owners.set(job.url, owner)),
      );
    return defer(() => {
      const copyOwner = this.#owners.getOrCreate(job.url, () => owner);
      if (copyOwner === owner) return replaceCopy(request);
      if (request.cache === 'no-store') return next(request);
      if (!job.backend.lacksFetchOptions) return replaceCopy(request.clone({ cache: 'reload' }));

      // XHR has only a header for that. CORS may refuse the header, also after a redirect: then a new URL does.
      const byHeader = replaceCopy(request.clone({ setHeaders: { 'Cache-Control': 'no-cache' } }));
      // After this user's own fallback, CORS would most likely refuse a new URL's redirect too.
      if (copyOwner === elementOf(owner) && job.origin === this.pageOrigin) return byHeader;
      return byHeader.pipe(
        catchError((error) => {
          if (error?.status !== 0) throw error;
          const url = withNewVersion(request.urlWithParams);
          return next(request.clone({ url, params: new HttpParams() }));
        }),
      );
    });
  }

  /**
   * Lets an element load a job's image, and tells it whether the browser's copy is another user's.
   * An element sends none of the request's headers, so it leaves no copy that a request with them may use.
   */
  load<T>(
    job: Job,
    request: Request,
    load: (isOthersCopy: boolean) => Observable<T>,
  ): Observable<T> {
    const owner = ownerOf(job, request);
    const ownersElement = elementOf(owner);
    return defer(() => {
      const isOthersCopy = ![undefined, owner, ownersElement].includes(this.#owners.get(job.url));
      const leavesOwnCopy = !isOthersCopy && !request.headers.keys().length;
      return load(isOthersCopy).pipe(
        tap(() => leavesOwnCopy || this.#owners.set(job.url, ownersElement)),
      );
    });
  }
}

function ownerOf({ given, partition }: Job, request: Request): string {
  return JSON.stringify([partition, additionsOf(given, request, partition)]);
}

function elementOf(owner: string): string {
  return `element of ${owner}`;
}
