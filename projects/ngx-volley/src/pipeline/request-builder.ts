import { HttpRequest } from '@angular/common/http';
import { QUEUED, VOLLEY_ATTEMPT, contextOf } from '../api/http-context';
import { AttemptContext } from '../core/attempt-context';
import { Job } from '../core/job';
import { QueueContext } from '../core/queue-context';
import { NORMAL_RANK } from '../core/rank';
import { bareUrl } from '../http/address';
import { LruMap } from '../primitives/lru-map';
import { merge } from '../primitives/merge';
import { Flight } from './flight';

const BYPASSING: readonly RequestCache[] = ['no-cache', 'reload', 'no-store'];

/** Makes the request that an attempt sends, with what its backend can take. */
export class RequestBuilder {
  /** By a path on the page's origin, and by its first segment: whether another origin responded. */
  readonly #leavesOrigin = new LruMap<string, boolean>();

  constructor(private readonly context: QueueContext) {}

  build(flight: Flight, attempt: AttemptContext, hint?: RequestPriority): HttpRequest<unknown> {
    const { job, effort, browserCacheMode: mode } = flight;
    const { request } = flight.leader;
    const { lacksFetchOptions } = job.transport.backend;
    const needsHeader = bypassesByHeader(flight) && this.#mayAddHeader(job);
    const costsPreflight = lacksFetchOptions && request.body !== null && request.method === 'POST';
    // `keepalive` makes a request start at once, and no more important.
    const priority = request.keepalive && job.rank < NORMAL_RANK ? 'low' : hint;
    const init = merge(request, {
      headers: needsHeader ? request.headers.set('Cache-Control', 'no-cache') : request.headers,
      context: contextOf(job.contextValues)
        .set(QUEUED, attempt)
        .set(VOLLEY_ATTEMPT, effort.attempts),
      // Progress tells a slow response from an idle one.
      reportProgress: request.reportProgress || !costsPreflight,
      cache: lacksFetchOptions || mode === 'default' ? undefined : mode,
      priority: lacksFetchOptions ? undefined : priority,
      timeout: undefined,
    });
    return new HttpRequest(request.method, request.url, request.body, init);
  }

  /** Learns where interceptors and redirects took a request. A failure does not show a redirect. */
  noteResponse(job: Job, responseUrl: string | null, succeeded: boolean): void {
    const { addresses } = this.context;
    const { lacksFetchOptions } = job.transport.backend;
    if (!lacksFetchOptions || !responseUrl || job.origin !== addresses.pageOrigin) return;
    const left = addresses.resolve(responseUrl).origin !== job.origin;
    if (left || succeeded) for (const name of namesOf(job)) this.#leavesOrigin.set(name, left);
  }

  /** On another origin the header needs a preflight, which would fail the request if refused. */
  #mayAddHeader(job: Job): boolean {
    const { context } = this;
    if (context.isServer || job.request.headers.has('cache-control')) return false;
    const [byPath, byRoot] = namesOf(job).map((name) => this.#leavesOrigin.get(name));
    const leaves = byPath ?? byRoot ?? [...this.#leavesOrigin.values()].includes(true);
    return job.origin === context.addresses.pageOrigin && !leaves;
  }
}

/** Whether the request must get past the browser's cache, and has only a header to do it with. */
export function bypassesByHeader({ job, browserCacheMode: mode }: Flight): boolean {
  return !!job.transport.backend.lacksFetchOptions && job.isRead && BYPASSING.includes(mode);
}

function namesOf({ url }: Job): [path: string, root: string] {
  return [bareUrl(url), url.split(/[/?]/)[3]];
}
