import { HttpRequest } from '@angular/common/http';
import { EMPTY, Observable, catchError, defaultIfEmpty, defer, map, of, take } from 'rxjs';
import { TRACE, copyOfContext } from '../api/http-context';
import { Call } from '../core/call';
import { Job } from '../core/job';
import { Events, TracedRequest } from '../core/trace';
import { isCredential } from '../http/credentials';
import { isKeyedHeader } from '../http/headers';
import { Engine, NO_RESPONSE } from '../pipeline/engine';
import { randomId } from '../primitives/random-id';
import { link } from '../primitives/relay';

type Request = HttpRequest<unknown>;

/**
 * Follows what the interceptors add to the requests for images, such as a token or a tenant. Memory
 * knows an image by its URL, and must not give it to a request with other additions.
 */
export class InterceptorAdditions {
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
export function additionsOf(given: Request, request: Request, partition: string | null): string {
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
