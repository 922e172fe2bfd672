import { HttpEvent, HttpHandlerFn, HttpRequest } from '@angular/common/http';
import { Observable } from 'rxjs';
import { TRACE } from '../api/http-context';

export type Events = Observable<HttpEvent<unknown>>;

/** A step on a request's way, in the shape of an interceptor. */
export type Stage = (request: HttpRequest<unknown>, next: HttpHandlerFn) => Events;

/** What travels with a request through the app's interceptors. */
export interface Trace {
  /** The request as the app made it. */
  readonly given: HttpRequest<unknown>;
  /** See `Call.departures`. */
  readonly departures?: number;
  /** Takes a request of the service, a resource, an image or the outbox into its queue. */
  readonly atQueue?: Stage;
  /** Set once the request has passed the queue: shows its attempt what reaches the backend. */
  readonly atBackend?: Stage;
}

/** An app's subclass of `HttpRequest` may serialise its body in its own way, which a copy must keep. */
export function keepSerializer(copy: HttpRequest<unknown>, request: HttpRequest<unknown>): void {
  for (const name of ['serializeBody', 'detectContentTypeHeader'] as const) {
    if (copy[name] !== request[name]) copy[name] = request[name].bind(request) as never;
  }
}

/** A request whose clones keep its trace, even if an interceptor gives them a new context. */
export class TracedRequest extends HttpRequest<unknown> {
  readonly #trace: Trace;

  constructor(request: HttpRequest<unknown>, trace: Trace) {
    super(request.method, request.url, request.body, request as object);
    this.#trace = trace;
    keepSerializer(this, request);
  }

  /** Unlike `clone`, this can unset an option. It cannot change the URL or the params. */
  static of(request: HttpRequest<unknown>, trace: Trace, changes: object): TracedRequest {
    return Object.assign(new TracedRequest(request, trace), changes);
  }

  override clone<T>(update: object = {}): HttpRequest<T> {
    return new TracedRequest(super.clone(update), this.#trace) as HttpRequest<T>;
  }

  /** The context has the trace too, for an interceptor that builds a new request around that. */
  static traceOf(request: HttpRequest<unknown>): Trace | undefined {
    if (#trace in request) return request.#trace;
    return request.context.has(TRACE) ? (request.context.get(TRACE) as Trace) : undefined;
  }
}
