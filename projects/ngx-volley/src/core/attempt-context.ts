import {
  HttpErrorResponse,
  HttpEvent,
  HttpEventType,
  HttpRequest,
  HttpResponse,
  HttpResponseBase,
} from '@angular/common/http';
import { Subscription } from 'rxjs';
import { VolleyError } from '../api/errors';
import { QUEUED } from '../api/http-context';
import { VolleyOptions } from '../api/options';
import { headersOf, isCredential, unseenVary } from '../http/headers';
import { LruMap } from '../primitives/lru-map';
import { Job } from './job';

/**
 * What is known of one attempt on its way through the app's interceptors, which may rewrite its URL,
 * delay it or replace its failure. Its events tell some of that, and `volleyInterceptor` the rest.
 */
export class AttemptContext {
  /** Whether the interceptors have passed the request on. */
  isSent = false;
  /** Whether the response's headers have come. */
  hasHeaders = false;
  /** What the backend reported, before any interceptor mapped it. */
  failure?: HttpErrorResponse;
  /** If the URL was rewritten: the lifetime and the tags that rules give the new one. */
  rewritten?: VolleyOptions;

  /** The request as the interceptors have left it so far. */
  request: HttpRequest<unknown>;
  /** May replace each clone that an interceptor makes of the request. */
  amendClone?: (clone: HttpRequest<unknown>) => HttpRequest<unknown>;
  /** The response as `volleyInterceptor` saw it, before earlier interceptors could change it. */
  rawResponse?: HttpResponse<unknown>;

  constructor(readonly job: Job) {
    this.request = job.request;
  }

  /** `Accept` picks a format, and credentials are the partition's to tell apart. */
  variesByInterceptor(response: HttpResponseBase): boolean {
    const { headers } = this.request;
    if (headers === this.job.request.headers) return false;
    return unseenVary(this.job.request, headersOf(response)).some(
      (name) => headers.has(name) && name !== 'accept' && !isCredential(name),
    );
  }

  noteEvent(event: HttpEvent<unknown>): void {
    // An interceptor may send the request again.
    if (event.type === HttpEventType.Sent) this.noteSent(this.rewritten);
    if (event.type !== HttpEventType.ResponseHeader) return;
    this.hasHeaders = true;
    if (event.status >= 300) this.failure = new HttpErrorResponse(event as object);
  }

  noteSent(rewritten?: VolleyOptions): void {
    this.rewritten = rewritten;
    this.isSent = true;
    this.hasHeaders = false;
    this.failure = undefined;
  }

  /** The backend's failure that an interceptor has replaced with `thrown`, if that is known. */
  failureBehind(thrown: unknown): ReplacedFailure | undefined {
    // It comes from another request of the queue, which has had its own retries.
    if (thrown instanceof VolleyError) return undefined;
    if (this.failure) return new ReplacedFailure(this.failure, thrown);
    // No header event comes for a lost connection, or on XHR for an empty body. But most mapped
    // errors keep the status.
    const { status } = Object(thrown);
    const keepsStatus = this.isSent && (status === 0 || (!this.hasHeaders && status >= 400));
    return keepsStatus ? new ReplacedFailure({ status }, thrown) : undefined;
  }
}

/** The attempts of one queue that have been handed to HttpClient and have not ended. */
export class RunningAttempts {
  readonly #running = new Set<AttemptContext>();
  readonly running: ReadonlySet<AttemptContext> = this.#running;
  /** The one whose interceptors are being called right now. */
  starting?: AttemptContext;
  /** An interceptor ahead of `volleyInterceptor` has been seen to replace a response's body. */
  hasReshapedBody = false;
  /** By the URL of a read that an interceptor rewrote: the tags of the new URL. */
  readonly rewrittenTags = new LruMap<string, readonly string[]>();

  /** Calls `send`, and counts the attempt as running until `sending` closes. */
  start(attempt: AttemptContext, sending: Subscription, send: () => void): void {
    const outer = this.starting;
    this.starting = attempt;
    this.#running.add(attempt);
    sending.add(() => this.#running.delete(attempt));
    try {
      send();
    } finally {
      this.starting = outer;
    }
  }

  /** The attempt that a request belongs to, if the queue sent it. */
  find(request: HttpRequest<unknown>): AttemptContext | undefined {
    if (request.context.has(QUEUED)) return request.context.get(QUEUED) as AttemptContext;
    // An interceptor may have replaced the context.
    const { starting } = this;
    if (!starting || starting.isSent || starting.job.call.intercepted) return undefined;
    const { method, url } = starting.job.request;
    return request.method === method && request.url.endsWith(url) ? starting : undefined;
  }
}

/** A backend's failure that an interceptor mapped. The stages use it; the caller gets `replacement`. */
export class ReplacedFailure extends HttpErrorResponse {
  constructor(
    failure: object,
    readonly replacement: unknown,
  ) {
    super(failure);
  }
}

/** An error as its caller is to get it. */
export function asThrown(error: unknown): unknown {
  const cause = (error as Error | undefined)?.cause;
  return cause instanceof ReplacedFailure ? cause.replacement : error;
}
