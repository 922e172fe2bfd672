import { HttpErrorResponse, HttpEvent, HttpEventType } from '@angular/common/http';
import type { Subscription } from 'rxjs';
import { VolleyError } from './errors';
import type { Job } from './job';
import type { VolleyOptions } from './options';

/**
 * One attempt's way through the app's interceptors, which may rewrite its URL, hold it back or
 * replace its failure. The events that come up tell some of that, and `volleyInterceptor` the rest.
 */
export class Passage {
  /** Whether the interceptors have passed the request on. */
  isSent = false;
  /** Whether the response's headers have come. */
  hasHeaders = false;
  /** What the backend said, before any interceptor mapped it. */
  failure?: HttpErrorResponse;
  /** If the URL was rewritten: the lifetime and the tags that go with the new one. */
  rewritten?: VolleyOptions;

  constructor(readonly job: Job) {}

  noteEvent(event: HttpEvent<unknown>): void {
    // An interceptor may send the request again.
    if (event.type === HttpEventType.Sent) this.noteSent(this.rewritten);
    if (event.type !== HttpEventType.ResponseHeader) return;
    this.hasHeaders = true;
    if (event.status >= 300) this.noteFailure(new HttpErrorResponse(event as object));
  }

  noteSent(rewritten?: VolleyOptions): void {
    this.rewritten = rewritten;
    this.isSent = true;
    this.hasHeaders = false;
    this.failure = undefined;
  }

  noteFailure(failure: HttpErrorResponse): void {
    this.failure = failure;
  }

  /** The backend's failure that an interceptor has replaced with `thrown`, if that is known. */
  failureBehind(thrown: unknown): ReplacedFailure | undefined {
    // Another request's error, or that of a queue further down, has had its retries.
    if (thrown instanceof VolleyError) return undefined;
    // A lost connection has no headers, nor has an empty body on XHR. Most errors keep the status.
    const status = (thrown as HttpErrorResponse | undefined)?.status;
    const keepsStatus = this.isSent && (status === 0 || (!this.hasHeaders && status! >= 400));
    const failure = this.failure ?? (keepsStatus && { status });
    return failure ? new ReplacedFailure(failure, thrown) : undefined;
  }
}

/** Bounds the memory that the notes on rewritten URLs take. */
const MOST_URLS = 500;

/** A queue's attempts that hold a slot. */
export class Passages {
  readonly #running = new Set<Passage>();
  readonly running: ReadonlySet<Passage> = this.#running;
  /** The one whose interceptors are being called right now. */
  starting?: Passage;

  /** By the URL of a read that was rewritten: the tags of the new one, stored or not. */
  readonly tags = new Map<string, readonly string[]>();

  noteTags(url: string, tags: readonly string[]): void {
    if (this.tags.size > MOST_URLS) this.tags.clear();
    this.tags.set(url, tags);
  }

  /** Calls `send`, and counts the passage as running until `sending` closes. */
  start(passage: Passage, sending: Subscription, send: () => void): void {
    const outer = this.starting;
    this.#running.add((this.starting = passage));
    sending.add(() => this.#running.delete(passage));
    try {
      send();
    } finally {
      this.starting = outer;
    }
  }
}

/** The cause of an error that the stages go by, and that the caller gets as `replacement`. */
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
