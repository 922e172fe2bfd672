import { HttpEvent, HttpHandlerFn, HttpRequest, HttpResponse } from '@angular/common/http';
import { Observable, defer, identity, tap } from 'rxjs';
import { AttemptContext } from '../core/attempt-context';
import { AttemptEnd, AttemptOutcome, invalidatesCache, outcomeOf } from '../core/attempt-outcome';
import { ALIAS, mapUrlOf, namedBy } from '../core/cache-change';
import { Call } from '../core/call';
import { endOfFailure, isFromBackend, isOffline } from '../core/failure';
import { Job } from '../core/job';
import { QueueContext } from '../core/queue-context';
import { IMMEDIATE_RANK } from '../core/rank';
import { bareUrl } from '../http/address';
import { Engine } from '../pipeline/engine';
import { relay } from '../primitives/relay';

type Events = Observable<HttpEvent<unknown>>;

/**
 * Passes on a write that is not queued here, and invalidates as the queue would. For a write of the
 * service, `queued` is its job, which has the URL from before the interceptors.
 */
export function passWrite(
  { request, options }: Call,
  next: HttpHandlerFn,
  engine: Engine,
  queued?: Job,
): Events {
  return new Observable((subscriber) => {
    const { url, origin } = engine.context.addresses.resolve(request.urlWithParams);
    const write = engine.cache.forWrite(request.url, namedBy(options), request.keepalive);
    const startedOffline = isOffline();
    const attempt: { outcome?: AttemptOutcome } = {};
    // Before the caller is notified, so that a read that it then makes is not invalidated too.
    const finish = (end: AttemptEnd): void => {
      if (attempt.outcome) return;
      attempt.outcome = outcomeOf(end, request);
      write.hasSucceeded = attempt.outcome.delivery === 'taken';
      write.release(invalidatesCache(end, attempt.outcome));
      write.finish();
    };
    const noteEnd = tap<HttpEvent<unknown>>({
      next: (event) => {
        if (event instanceof HttpResponse) finish({ type: 'response', status: event.status });
      },
      error: (error) => {
        if (isFromBackend(error)) engine.noteFailure(origin, error);
        finish(endOfFailure(error, request, startedOffline));
      },
    });
    write.hold();
    subscriber.add(() => finish({ type: 'no-response' }));

    const { writeOrder } = engine;
    const isOrdered = queued && writeOrder.alias(url, queued.url);
    const job = { url, request, options, rank: IMMEDIATE_RANK };
    const order = isOrdered ? undefined : writeOrder.enter({ job, work: subscriber });
    relay(next(request).pipe(noteEnd, order?.onNetwork(attempt) ?? identity), subscriber);
  });
}

/** Passes on an attempt of the service by `send`, and tells the queue its real URL and its raw outcome. */
export function passAttempt(
  attempt: AttemptContext,
  request: HttpRequest<unknown>,
  send: HttpHandlerFn,
  engine: Engine,
): Events {
  const { job } = attempt;
  const url = bareUrl(engine.context.addresses.resolve(request.url).url);
  const call = url === bareUrl(job.url) ? undefined : rewrite(job, request, engine);
  const cacheTags = [ALIAS + url, ...(call?.options.cacheTags ?? [])];
  return defer(() => {
    attempt.noteSent(call && { ...call.options, cacheTags });
    if (call && job.isRead) engine.context.attempts.rewrittenTags.set(job.url, cacheTags);
    return call && job.isWrite ? passWrite(call, send, engine, job) : send(request);
  }).pipe(
    tap({
      next: (event) => {
        if (event instanceof HttpResponse) attempt.rawResponse = event;
      },
      error: (error) => {
        if (isFromBackend(error)) attempt.failure = error;
      },
    }),
  );
}

/** The call as this interceptor would have made it of the rewritten request. */
function rewrite(job: Job, request: HttpRequest<unknown>, engine: Engine): Call {
  const { cacheKey, skipAuthRefresh } = job.options;
  // The base that was put before the write's URL belongs before the URLs that it names, too.
  const asked = job.request.url;
  const base = request.url.endsWith(asked) ? request.url.slice(0, -asked.length) : '';
  const named = namedBy(job.options).map((which) => mapUrlOf(which, (url) => base + url));
  // Only the call's own `invalidates` switches off those of the rules for the real URL.
  const { invalidates } = job.call.ownOptions ?? job.options;
  const options = { cacheKey, skipAuthRefresh, invalidates: invalidates && [] };
  const call = engine.applyRules({
    request,
    options,
    observe: 'events',
    isImage: job.call.isImage,
  });
  if (ngDevMode && !job.call.outboxAttempt) warnOfLateRules(call, job, engine.context);
  return {
    ...call,
    options: { ...call.options, invalidates: [...named, ...(call.options.invalidates ?? [])] },
  };
}

function warnOfLateRules({ rules = [] }: Call, job: Job, context: QueueContext): void {
  for (const { rule, options } of rules) {
    const missed = options.filter(
      (name) => !/^(ttl|softTtl|cacheTags|invalidates)$/.test(name) && !(name in job.options),
    );
    if (!missed.length) continue;
    context.warn(
      `${rule} matches a call of the service or a resource only once an interceptor has changed ` +
        `its URL, which is too late for ${missed.join(', ')}. Match the URL as it is given, too.`,
    );
  }
}
