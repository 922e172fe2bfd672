import { HttpHandlerFn, HttpRequest, HttpResponse } from '@angular/common/http';
import { EMPTY, Observable, catchError, defaultIfEmpty, defer, map, of, take, tap } from 'rxjs';
import { TRACE, copyOfContext } from '../api/http-context';
import { Call } from '../core/call';
import { Job } from '../core/job';
import { Events, TracedRequest } from '../core/trace';
import { isCredential } from '../http/credentials';
import { isKeyedHeader } from '../http/headers';
import { Engine, NO_RESPONSE } from '../pipeline/engine';
import { LruMap } from '../primitives/lru-map';
import { randomId } from '../primitives/random-id';
import { link } from '../primitives/relay';

type Request = HttpRequest<unknown>;

/** For whom an image was fetched. */
interface Owner {
  readonly additions: string;
  readonly partition: string | null;
}

/**
 * Follows what the interceptors add to the requests for images, such as a token or a tenant. Memory
 * and the browser's cache know an image by its URL, and must not give it to a request with other additions.
 */
export class InterceptorAdditions {
  /** By URL: the owner of the browser's copy. */
  readonly #copyOwners = new LruMap<string, Owner>();
  /** With no partition, any write may be a login. */
  #writeCount = 0;

  constructor(private readonly engine: Engine) {
    engine.cache.writeStarts.subscribe(() => this.#writeCount++);
  }

  /**
   * Emits whether the interceptors would add to the job's request what they added to `sent`.
   * A dry run through the interceptors finds out, unless they added nothing.
   */
  areUnchanged({ given, request, partition }: Job, sent = request): Observable<boolean> {
    const additions = additionsOf(given, sent, partition);
    const needsLaterInterceptors = additions !== additionsOf(given, request, partition);
    let writeCount = this.#writeCount;
    return defer(() => {
      if (!additions && (partition !== null || writeCount === this.#writeCount)) return of(true);
      writeCount = this.#writeCount;
      return this.#dryRun(given, needsLaterInterceptors).pipe(
        map((now) => additionsOf(given, now, partition) === additions),
        catchError(() => EMPTY),
        defaultIfEmpty(false),
      );
    });
  }

  /** Whether the browser's copy of a job's image was fetched with other additions, or in another partition. */
  isOthersCopy({ given, url, partition }: Job, request: Request): boolean {
    const owner = this.#copyOwners.get(url);
    if (!owner) return false;
    return (
      owner.partition !== partition || owner.additions !== additionsOf(given, request, partition)
    );
  }

  /** Sends a job's request, past the browser's copy if that has other additions or `isCopyWrong`. */
  sendPastOthersCopy(
    job: Job,
    request: Request,
    next: HttpHandlerFn,
    isCopyWrong?: boolean,
  ): Events {
    const { given, url, origin, partition, backend } = job;
    const owner = { additions: additionsOf(given, request, partition), partition };
    const owners = this.#copyOwners;
    const send: HttpHandlerFn = (sent) =>
      next(sent).pipe(tap((event) => event instanceof HttpResponse && owners.set(url, owner)));
    // The queue itself goes past another partition's copy.
    const hasSameAdditions = owners.getOrCreate(url, () => owner).additions === owner.additions;
    if (hasSameAdditions && !isCopyWrong) return send(request);
    // XHR has only a header for that, which another origin may refuse.
    const isOwn = origin === this.engine.context.addresses.pageOrigin;
    const byHeader = isOwn ? { setHeaders: { 'Cache-Control': 'no-cache' } } : {};
    const mode = request.cache === 'no-store' ? request.cache : 'reload';
    return send(request.clone(backend.lacksFetchOptions ? byHeader : { cache: mode }));
  }

  /** Emits the request as it would reach the queue or, with `toBackend`, the backend. */
  #dryRun(given: Request, toBackend: boolean): Observable<Request> {
    const call: Call = { request: given, options: {}, rules: [], observe: 'body' };
    return new Observable<Request>((out) => {
      const report = (request: Request): Events => {
        out.next(request);
        return NO_RESPONSE;
      };
      const run = this.engine.dryRun(call, (_job, request, next) => {
        if (!toBackend) return report(request);
        const trace = { given, atBackend: report };
        const context = copyOfContext(request.context).set(TRACE, trace);
        return next(TracedRequest.of(request, trace, { context }));
      });
      link(run, out, { error: (error) => out.error(error), complete: () => out.complete() });
    }).pipe(take(1));
  }
}

/** How `request` differs from `given`, or `''`. A partition stands for the user's token. */
function additionsOf(given: Request, request: Request, partition: string | null): string {
  const { urlWithParams: url, headers, body } = request;
  const names = headers === given.headers ? [] : [...headers.keys(), ...given.headers.keys()];
  const changes = names
    .map((name) => name.toLowerCase())
    .filter((name) => isKeyedHeader(name) && (partition === null || !isCredential(name)))
    .filter((name) => `${headers.getAll(name)}` !== `${given.headers.getAll(name)}`)
    .map((name) => `${name}: ${headers.getAll(name)}`)
    .sort();
  if (url !== given.urlWithParams) changes.push(url);
  // Bodies are not compared, so a changed body is taken to differ each time.
  if (body !== given.body) changes.push(randomId());
  return changes.join('\n');
}
