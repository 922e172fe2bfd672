import {
  HttpErrorResponse,
  HttpEvent,
  HttpHandlerFn,
  HttpHeaders,
  HttpRequest,
  HttpResponse,
} from '@angular/common/http';
import { tap } from 'rxjs';
import { ParseError, VolleyError } from '../api/errors';
import { VolleyResponse } from '../api/response';
import { AttemptEnd, AttemptOutcome, outcomeOf } from '../core/attempt-outcome';
import { Call } from '../core/call';
import { endOfFailure, isOffline } from '../core/failure';
import { Events } from '../core/trace';
import { bareUrl } from '../http/address';
import { hasToken } from '../http/credentials';
import { IDEMPOTENCY_KEY } from '../http/headers';
import { retryAfterMs } from '../http/http-time';
import { parseJson } from '../http/json';
import { parseFor } from './callers';
import { Entry, Failure, ItemId, StoredResponse } from './entry';
import { Parts } from './parts';
import { toError, toStoredError, toStoredResponse } from './receipts';
import { idIn, isGraphQlRefusal, leadsToLogin, responderOf, textOf } from './responder';
import { filesOf } from './stored-write';

/** The idle timeout stops growing at this attempt: 4 minutes by the default policy. */
const MAX_TIMEOUT_ATTEMPT = 3;
/** Even with no policy, a hung write must not hold the lock for ever. */
const MAX_IDLE_MS = 600_000;
/** A 409 that lasts this many repeats, one to two minutes, is the server's answer to the first attempt. */
const MAX_CONFLICTS = 10;
/** A web page that comes this many times while reads succeed is the server's own, and no portal's. */
const MAX_PAGES = 3;

const RESPONDERS = {
  portal: "the response is a web page, perhaps a captive portal's",
  login: 'the response is a login page',
  get: 'a redirect may have turned it into a GET, so use the URL that it leads to',
};

/** What an attempt needs of the outbox. */
export interface AttemptHost extends Parts {
  /** The entry's request, with the server's ids in it. */
  requestOf(entry: Entry): HttpRequest<unknown>;
  /** Asked at the last moment, also before a replay after a token refresh. */
  maySend(entry: Entry, request: HttpRequest<unknown>): boolean;
  /** The verdict of the app's `accepts`, if it has one. */
  accepts(response: VolleyResponse<unknown>, entry: Entry): boolean | undefined;
}

/** `result` is what the write's own subscriber is to get. */
export type Verdict =
  | { type: 'taken'; result: unknown; response: StoredResponse; serverId?: ItemId }
  | ({ type: 'failed'; result: unknown } & Failure)
  | { type: 'not-sent' };

/** Sends an entry once, through the queue and all interceptors, and tells what came of it. */
export class Attempt {
  /** The request as it has reached the backend. */
  sent?: HttpRequest<unknown>;
  /** The backend's response, before the interceptors have had it. */
  #raw?: HttpResponse<unknown>;
  readonly #controller = new AbortController();
  #isHeldBack = false;

  constructor(
    private readonly host: AttemptHost,
    readonly entry: Entry,
    /** Whether a read has succeeded since the write last failed. */
    private readonly doReadsSucceed = false,
  ) {}

  /** Under a rule's `offline`, its caller has had no 202 so far, and expects the server's own response. */
  get #isAwaited(): boolean {
    const { job, record } = this.entry;
    return !!job?.call.offline && !record.isDeferred;
  }

  abort(): void {
    this.#isHeldBack = true;
    this.#controller.abort();
  }

  async run(): Promise<Verdict> {
    const { host, entry } = this;
    const { record, progress } = entry;
    let response: VolleyResponse<unknown> | undefined;
    let thrown: unknown;
    /** The failure before any interceptor replaced it. */
    let cause: unknown;
    record.lastEnd = undefined;
    record.mayHaveArrived = !!progress.mayHaveArrived;
    try {
      const call = this.#toCall((_outcome, _error, raw) => (cause = raw));
      await host.context.zone.run(() =>
        host.engine.run<HttpEvent<unknown>>(call).forEach((event) => {
          if (event instanceof VolleyResponse) response = event;
          else host.callers.forward(entry, event);
        }),
      );
    } catch (error) {
      thrown = error;
    }
    if (this.#isHeldBack && !this.sent) return { type: 'not-sent' };
    cause ??= thrown;
    const end = await this.#endOf(cause);
    if (end instanceof VolleyError) return this.#fail({ type: 'rejected' }, end);
    if (end.type === 'response' && end.from) {
      const error = this.#refusal(this.#raw ?? cause, RESPONDERS[end.from]);
      return this.#fail(end, error);
    }
    // An interceptor may have swallowed the failure, or made a response up after one that may pass.
    const isTaken = response && thrown === undefined && !this.#outcomeOf(end).isTransient;
    return isTaken ? this.#judge(end, response!) : this.#fail(end, cause, thrown);
  }

  #toCall(onFinish: Call['onFinish']): Call {
    const { engine } = this.host;
    const { write, job, record, progress } = this.entry;
    const { retryPolicy = engine.context.config.retryPolicy, tag } = job?.options ?? {};
    const attempt = Math.min((progress.attempts ?? 1) - 1, MAX_TIMEOUT_ATTEMPT);
    return {
      request: this.host.requestOf(this.entry),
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
      observe: 'events',
      write: record,
      send: (request, next) => this.#send(request, next),
      onFinish,
    };
  }

  #send(request: HttpRequest<unknown>, next: HttpHandlerFn): Events {
    const { write, job } = this.entry;
    const part = job || write.unstored?.isWaived ? undefined : write.unstored?.part;
    // The context may have told an interceptor to add no token, or another.
    if (part === 'credential' || (part && hasToken(request))) {
      const message = `It was not sent, as its ${part} has gone with its page; retry sends it without`;
      throw new UnstoredPartError({ kind: 'cancelled', message });
    }
    this.#isHeldBack = !this.host.maySend(this.entry, request);
    if (this.#isHeldBack) throw new VolleyError({ kind: 'cancelled' });
    this.sent = request;
    const events = job?.call.send ? job.call.send(request, next) : next(request);
    return events.pipe(tap((event) => event instanceof HttpResponse && (this.#raw = event)));
  }

  /** How the attempt has ended, or why it never can be made. */
  async #endOf(cause: unknown): Promise<AttemptEnd | VolleyError> {
    const { sent, entry } = this;
    const { url } = this.host.context.addresses.resolve((sent ?? entry.write).url);
    const failure = cause instanceof HttpErrorResponse ? cause : undefined;
    if (cause instanceof UnstoredPartError) return cause;
    if (this.#isHeldBack || (cause as VolleyError)?.kind === 'queue-full') {
      return { type: 'no-response', wasOffline: true };
    }
    // An interceptor's own request for a token has failed, which says as much as a 401.
    if (!sent && failure?.status && failure.status < 500 && leadsToLogin(url, failure.url ?? '')) {
      return { type: 'response', status: 401 };
    }
    const end = entry.record.lastEnd ?? this.#endAheadOfQueue(cause);
    if (end.type === 'no-response' && !(await canRead(filesOf(entry.write)))) {
      return new VolleyError({ message: 'It cannot be sent, as its file has changed or is lost' });
    }
    const response = this.#raw ?? failure;
    if (!sent || !response || end.type !== 'response' || end.status >= 300) return end;
    // Of JSON that cannot be read, XHR keeps the text, and V8 quotes the start.
    const text = this.#raw
      ? ((await textOf(this.#raw.body).catch(() => '')) ?? '')
      : (failure!.error?.text ?? /^Unexpected token '[^<]/.exec(failure!.error?.message)?.[0]);
    return { ...end, from: responderOf(sent, url, response, text) };
  }

  /** An interceptor has responded or failed in the queue's place, or `cancelAll` has taken the attempt. */
  #endAheadOfQueue(cause: unknown): AttemptEnd {
    if (cause === undefined) return { type: 'opaque' };
    const { method, url } = this.entry.write;
    return endOfFailure(cause, new HttpRequest(method, url, null, {}), isOffline());
  }

  async #judge(end: AttemptEnd, response: VolleyResponse<unknown>): Promise<Verdict> {
    const { host, entry } = this;
    const { creates } = entry.write;
    // Other tabs get the body as it is now, whatever the parser does to it.
    const stored = toStoredResponse(response);
    const refused = (reason: string): Verdict =>
      this.#fail(end, this.#refusal(response, reason), undefined, true);
    try {
      const isAccepted = host.accepts(response, entry);
      if (isAccepted === false) return refused('`accepts` has refused the response');
      if (!isAccepted && isGraphQlRefusal((this.#raw ?? response).body)) {
        return refused('the response has GraphQL errors');
      }
      let serverId = creates?.id;
      if (creates?.from) {
        const text = await textOf(response.body);
        const body = text && /^\s*[[{)]/.test(text) ? parseJson(text) : response.body;
        serverId = idIn(response, body, creates.from);
        // Under `offline`, the app learns the temporary id only if the write has had to wait.
        const isIdUnused = this.#isAwaited && !entry.dependents.size;
        if (serverId === undefined && !isIdUnused) {
          return this.#fail(
            end,
            this.#refusal(response, `the response has no id at ${creates.from}`),
          );
        }
      }
      return {
        type: 'taken',
        response: stored,
        serverId,
        result: await parseFor(entry.job, response),
      };
    } catch (thrown) {
      const reason = `judging the response threw ${(thrown as Error)?.name}`;
      const error =
        thrown instanceof VolleyError ? thrown : this.#refusal(response, reason, thrown);
      return this.#fail(end, error);
    }
  }

  #refusal(response: unknown, reason: string, cause?: unknown): VolleyError {
    const { method, url } = this.entry.write;
    const message = `${method} ${bareUrl(url)} failed: ${reason}`;
    return new ParseError({ ...Object(response), error: Object(response).body, cause, message });
  }

  #fail(end: AttemptEnd, cause: unknown, thrown = cause, isRefusal = false): Verdict {
    const status = end.type === 'response' ? end.status : 0;
    const error = toStoredError(cause ?? { message: 'The attempt ended with no response' });
    if (status === 401 || !cause) error.status = status;
    const isSuspectPage = end.type === 'response' && end.from === 'portal' && this.doReadsSucceed;
    // No login would give back a credential that has gone with its page.
    const isRefusedLogin =
      status === 401 && (this.#isAwaited || this.entry.write.unstored?.part === 'credential');
    const { headers } = Object(cause);
    return {
      type: 'failed',
      ...this.#outcomeOf(end),
      ...(isRefusal && { delivery: 'refused' }),
      mayLogIn: status === 401 && !isRefusedLogin,
      error,
      result: thrown ?? toError(error, this.entry.write.url),
      retryAfterMs: headers instanceof HttpHeaders ? retryAfterMs(headers, Date.now()) : 0,
      maxStrikes: status === 409 ? MAX_CONFLICTS : isSuspectPage ? MAX_PAGES : undefined,
    };
  }

  #outcomeOf(end: AttemptEnd): AttemptOutcome {
    const { write, progress } = this.entry;
    return outcomeOf(end, {
      method: write.method,
      isRepeat: progress.mayHaveArrived,
      hasIdempotencyKey: !!write.headers?.[IDEMPOTENCY_KEY],
      shouldRetryServerErrors: write.options?.shouldRetryServerErrors,
    });
  }
}

class UnstoredPartError extends VolleyError {}

/** fetch fails a request whose file has changed as it does a lost connection. */
function canRead(files: readonly Blob[]): Promise<boolean> {
  const reads = files.map((file) => file.slice(0, 1).arrayBuffer());
  return Promise.all(reads).then(Boolean, () => false);
}
