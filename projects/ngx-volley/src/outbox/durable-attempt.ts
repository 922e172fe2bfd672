import { HttpErrorResponse, HttpEvent, HttpHeaders, HttpRequest } from '@angular/common/http';
import { ParseError, VolleyError } from '../api/errors';
import { contextOf, ownValues } from '../api/http-context';
import { RequestOptions } from '../api/options';
import { VolleyResponse } from '../api/response';
import { AttemptEnd, AttemptOutcome, outcomeOf } from '../core/attempt-outcome';
import { Call } from '../core/call';
import { endOfFailure, isOffline } from '../core/failure';
import { wantsProgress } from '../core/job';
import { Stage } from '../core/trace';
import { bareUrl } from '../http/address';
import { copyOf, sizeOf } from '../http/body';
import { parseJson } from '../http/json';
import { IDEMPOTENCY_KEY, headersOf } from '../http/headers';
import { retryAfterMs } from '../http/http-time';
import { MAX_KEEPALIVE_BYTES } from '../http/unsendable';
import { Engine } from '../pipeline/engine';
import { Callers, parseFor } from './callers';
import { Entry } from './entry-order';
import { FailedAttempt } from './entry-state';
import { Ending, ServerId, toError, toStoredError } from './receipt';
import { isFromLogin, responderOf, textOf } from './responder';
import { StoredWrite } from './stored-write';

/** The idle timeout stops growing at this attempt: 4 minutes by the default policy. */
const MAX_TIMEOUT_ATTEMPT = 3;
/** Even with no policy, a hung write must not hold the lock for ever. */
const MAX_IDLE_MS = 600_000;
/** A 409 that lasts this many repeats, about two minutes, is the server's answer to the first attempt. */
const MAX_CONFLICTS = 10;
/** A web page that comes this many times while reads succeed is the server's own, and no portal's. */
const MAX_PAGES = 3;

/** What an attempt needs of the outbox. */
export interface AttemptHost {
  readonly engine: Engine;
  readonly callers: Callers;
  /** The write as a request, with the server's ids in it. */
  toRequest(write: StoredWrite, more: RequestOptions): HttpRequest<unknown>;
  /** Asked at the last moment, also before a replay after a token refresh. */
  maySend(write: StoredWrite): boolean;
  /** The app's `accepts`. */
  accepts(response: VolleyResponse<unknown>, entry: Entry): boolean;
}

export type AttemptReport =
  | { readonly type: 'taken'; readonly ending: Ending; readonly parsed: VolleyResponse<unknown> }
  /** `thrown` is the failure as the app's interceptors left it. */
  | ({ readonly type: 'failed'; readonly thrown: unknown } & Omit<FailedAttempt, 'jitter'>)
  | { readonly type: 'not-started' };

/** Sends a stored write once, through the queue and all interceptors, and tells what came of it. */
export class DurableAttempt {
  /** Whether it has been handed to HttpClient. */
  hasStarted = false;
  readonly #controller = new AbortController();
  #end: AttemptEnd = { type: 'no-response' };
  /** The request as the interceptors have left it, which is what the response belongs to. */
  #sent?: HttpRequest<unknown>;

  constructor(
    private readonly host: AttemptHost,
    readonly entry: Entry,
    /** Whether a read has succeeded since the write last failed. */
    private readonly isServerUp: boolean,
  ) {}

  abort(): void {
    this.#controller.abort();
  }

  async run(): Promise<AttemptReport> {
    const { engine, callers } = this.host;
    const { write } = this.entry;
    let request: HttpRequest<unknown> | undefined;
    let response: VolleyResponse<unknown> | undefined;
    /** The failure before any interceptor replaced it. */
    let cause: unknown;
    try {
      const call = this.#toCall((_outcome, _error, raw) => (cause = raw));
      request = call.request;
      const events = engine.run<HttpEvent<unknown>>(call);
      await engine.context.zone.run(() =>
        events.forEach((event) => {
          if (event instanceof VolleyResponse) response = event;
          else callers.forwardEvent(write, event);
        }),
      );
    } catch (thrown) {
      const isHeldBack =
        thrown instanceof VolleyError &&
        (thrown.kind === 'cancelled' || thrown.kind === 'queue-full');
      if (
        !this.hasStarted &&
        isHeldBack &&
        (this.#controller.signal.aborted || !this.host.maySend(write))
      ) {
        return { type: 'not-started' };
      }
      if (isHeldBack && !this.hasStarted) this.#end = { type: 'no-response', wasOffline: true };
      else if (!request) this.#end = { type: 'rejected' };
      else if (!this.hasStarted) this.#end = endOfFailure(cause ?? thrown, request, isOffline());
      return this.#onError(this.#sent ?? request, cause ?? thrown, thrown);
    }
    // With no response, an interceptor has swallowed the failure or `cancelAll` has taken the attempt.
    return response ? this.#onResponse(request, response) : this.#fail(this.#end);
  }

  #toCall(onFinish: Call['onFinish']): Call {
    const { engine, callers } = this.host;
    const { write } = this.entry;
    const job = callers.jobOf(write);
    const request = this.host.toRequest(write, {
      context: job && contextOf(ownValues(job.request.context)),
      reportProgress: job && wantsProgress(job.request),
      // It is stored, so it need not outlive the page, and `keepalive` limits its size.
      keepalive: write.options?.keepalive && write.bytes < MAX_KEEPALIVE_BYTES / 2,
    });
    const { retryPolicy = engine.context.config.retryPolicy, tag } = job?.options ?? {};
    const attempt = Math.min(write.attempts ?? 0, MAX_TIMEOUT_ATTEMPT);
    const stored = write.invalidates?.map((which) => which ?? ((): boolean => true));
    const send: Stage = (sent, next) => {
      if (!this.host.maySend(write))
        throw new VolleyError({ kind: 'cancelled', message: 'Its user has changed' });
      this.hasStarted = true;
      this.#sent = sent;
      return job?.call.send ? job.call.send(sent, next) : next(sent);
    };
    return {
      request,
      options: {
        ...write.options,
        tag,
        invalidates: (job?.call.ownOptions ?? job?.options)?.invalidates,
        durable: false,
        optimistic: [],
        idempotent: true,
        runToCompletion: true,
        signal: this.#controller.signal,
        retryPolicy: {
          timeoutMs: () => Math.min(retryPolicy?.timeoutMs(attempt) ?? Infinity, MAX_IDLE_MS),
          retryDelayMs: () => null,
        },
      },
      invalidates: [...(job?.options.invalidates ?? stored ?? []), ...(write.updated ?? [])],
      send,
      observe: 'events',
      outboxAttempt: { mayHaveArrived: !!write.mayHaveArrived, onEnd: (end) => (this.#end = end) },
      onFinish,
    };
  }

  #onError(
    request: HttpRequest<unknown> | undefined,
    cause: unknown,
    thrown: unknown,
  ): AttemptReport {
    const end = this.#end;
    if (!request || end.type !== 'response' || !(cause instanceof HttpErrorResponse))
      return this.#fail(end, cause, thrown);
    // The session has ended, as after a 401, and the write itself was not refused.
    if (end.status >= 400 && isFromLogin(request, cause))
      return this.#fail({ ...end, status: 401 }, cause, thrown);
    // JSON that cannot be read. XHR keeps its text, and V8 quotes its start.
    const text = cause.error?.text ?? /^Unexpected token '[^<]/.exec(cause.error?.message)?.[0];
    return this.#fail(
      end.status < 300 ? { ...end, from: responderOf(request, cause, text) } : end,
      cause,
      thrown,
    );
  }

  async #onResponse(
    request: HttpRequest<unknown>,
    response: VolleyResponse<unknown>,
  ): Promise<AttemptReport> {
    const { host, entry } = this;
    const job = host.callers.jobOf(entry.write);
    const refuse = (reason: string, cause?: unknown): VolleyError =>
      new ParseError({
        ...response,
        error: response.body,
        cause,
        message: `${request.method} ${bareUrl(request.url)} failed: ${reason}`,
      });
    // An interceptor has made this response up, after a failure that may pass.
    if (this.#outcomeOf(this.#end).isTransient) return this.#fail(this.#end);
    const text = await textOf(response.body).catch(() => undefined);
    const from = responderOf(this.#sent ?? request, response, text ?? '');
    if (from) {
      const error = refuse(
        `the response is ${from === 'login' ? 'a login page' : "a web page, perhaps a captive portal's"}`,
      );
      return this.#fail({ type: 'response', status: response.status, from }, error);
    }
    // Other tabs get the body as it is now, whatever the parser does to it.
    const posted = {
      ...response,
      headers: headersOf(response),
      body: sizeOf(response.body) >= 0 ? copyOf(response.body) : null,
    };
    try {
      if (!host.accepts(response, entry)) throw refuse('`accepts` has refused the response');
      const { creates } = entry.write;
      const serverId = creates?.from
        ? idAt(text === undefined ? response.body : parseJson(text), creates.from)
        : creates?.id;
      if (creates && serverId === undefined)
        throw refuse(`the response has no id at ${creates.from}`);
      return {
        type: 'taken',
        ending: { response: posted, serverId },
        parsed: job ? await parseFor(job, response) : response,
      };
    } catch (thrown) {
      const error =
        thrown instanceof VolleyError
          ? thrown
          : refuse(`judging the response threw ${(thrown as Error)?.name}`, thrown);
      return this.#fail(this.#end, error);
    }
  }

  #fail(end: AttemptEnd, cause?: unknown, thrown = cause): AttemptReport {
    const outcome = this.#outcomeOf(end);
    const status = end.type === 'response' ? end.status : 0;
    const error = { ...toStoredError(cause ?? { message: 'The attempt ended with no response' }) };
    if (status === 401 || !cause) error.status = status;
    const isSuspectPage = end.type === 'response' && end.from === 'portal' && this.isServerUp;
    const { headers } = Object(cause);
    return {
      type: 'failed',
      outcome,
      error,
      thrown: thrown ?? toError(error, this.entry.write.url),
      retryAfterMs:
        headers instanceof HttpHeaders
          ? retryAfterMs(headers, this.host.engine.context.clock.now())
          : 0,
      maxStrikes: status === 409 ? MAX_CONFLICTS : isSuspectPage ? MAX_PAGES : undefined,
    };
  }

  #outcomeOf(end: AttemptEnd): AttemptOutcome {
    const { method, mayHaveArrived, headers, options } = this.entry.write;
    return outcomeOf(end, {
      method,
      isRepeat: mayHaveArrived,
      hasIdempotencyKey: !!headers?.[IDEMPOTENCY_KEY],
      shouldRetryServerErrors: options?.shouldRetryServerErrors,
    });
  }
}

/** The id at a dotted path. A segment of dots could not be put into a URL. */
function idAt(body: unknown, path: string): ServerId | undefined {
  const id = path.split('.').reduce((value, key) => Object(value)[key], body);
  return Number.isFinite(id) || (typeof id === 'string' && !/^\.{0,2}$/.test(id))
    ? (id as ServerId)
    : undefined;
}
