import { HttpRequest } from '@angular/common/http';
import { bareUrl } from '../http/address';
import { QUEUED, VOLLEY_ATTEMPT, contextOf } from '../model/context';
import { Host } from '../model/host';
import { Job } from '../model/job';
import { merge } from '../model/merge';

const BYPASSING: readonly RequestCache[] = ['no-cache', 'reload', 'no-store'];
const MOST_PATHS = 500;

/** Dresses a job's request for its backend. */
export class Wire {
  /** By a path on the page's origin, and by its first segment: whether another origin answered. */
  private readonly leavesOrigin = new Map<string, boolean>();

  constructor(private readonly host: Host) {}

  request(job: Job, hint: RequestPriority | undefined, attempt: number): HttpRequest<unknown> {
    const { request, browserCacheMode: mode } = job;
    // XHR has neither `cache` nor `priority`, and Angular warns of each request that sets one.
    const isXhr = job.chain.backend === 'xhr';
    const needsHeader = isXhr && job.isRead && BYPASSING.includes(mode) && this.mayAddHeader(job);
    return new HttpRequest(
      request.method,
      request.url,
      request.body,
      merge(request, {
        headers: needsHeader ? request.headers.set('Cache-Control', 'no-cache') : request.headers,
        context: contextOf(job.contextValues).set(QUEUED, true).set(VOLLEY_ATTEMPT, attempt),
        // Progress tells a slow answer from a silent one. With a body it would cost XHR a preflight.
        reportProgress: request.reportProgress || request.body === null,
        cache: isXhr || mode === 'default' ? undefined : mode,
        priority: isXhr ? undefined : hint,
        timeout: undefined,
      }),
    );
  }

  /** Learns where interceptors and redirects took a request. A failure does not show a redirect. */
  noteAnswer(job: Job, answerUrl: string | null, succeeded: boolean): void {
    const { addresses } = this.host;
    if (job.chain.backend !== 'xhr' || !answerUrl || job.origin !== addresses.pageOrigin) return;
    if (this.leavesOrigin.size > MOST_PATHS) this.leavesOrigin.clear();
    const left = addresses.resolve(answerUrl).origin !== job.origin;
    if (left || succeeded) for (const name of namesOf(job)) this.leavesOrigin.set(name, left);
  }

  /** On another origin the header needs a preflight, which would fail the request if refused. */
  private mayAddHeader(job: Job): boolean {
    const { host, leavesOrigin } = this;
    if (host.isServer || job.request.headers.has('cache-control')) return false;
    const [byPath, byRoot] = namesOf(job).map((name) => leavesOrigin.get(name));
    const leaves = byPath ?? byRoot ?? [...leavesOrigin.values()].includes(true);
    if (job.origin === host.addresses.pageOrigin && !leaves) return true;
    if (typeof ngDevMode === 'undefined' || ngDevMode) {
      host.warn(
        "A read on another origin should get past the browser's cache, but XHR cannot do that, " +
          'so its answer may be old. Use provideHttpClient(withFetch()).',
      );
    }
    return false;
  }
}

function namesOf({ url }: Job): [path: string, root: string] {
  return [bareUrl(url), url.split(/[/?]/)[3]];
}
