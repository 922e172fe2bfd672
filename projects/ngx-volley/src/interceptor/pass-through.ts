import { HttpEvent, HttpHandlerFn, HttpRequest, HttpResponse } from '@angular/common/http';
import { MonoTypeOperatorFunction, Observable, defer, identity, tap } from 'rxjs';
import { CacheSelector } from '../api/cache-selector';
import { VolleyOptions } from '../api/options';
import { AttemptContext } from '../core/attempt-context';
import { ALIAS, namedBy } from '../core/cache-change';
import { Call } from '../core/call';
import { isFromBackend } from '../core/failure';
import { Job } from '../core/job';
import { IMMEDIATE_RANK } from '../core/rank';
import { bareUrl } from '../http/address';
import { Engine } from '../pipeline/engine';
import { relay } from '../primitives/relay';

type Events = Observable<HttpEvent<unknown>>;

/**
 * Passes on a write that is not queued here, and invalidates as the queue would. For a write of the
 * service, `given` is its URL before interceptors.
 */
export function passWrite(
  { request, options }: Call,
  next: HttpHandlerFn,
  engine: Engine,
  given?: string,
): Events {
  return new Observable((subscriber) => {
    const write = engine.cache.forWrite(request.url, namedBy(options));
    let hasEnded = false;
    // Before the caller is notified, so that a read that it then makes is not invalidated too.
    const end = (): void => {
      if (hasEnded) return;
      hasEnded = true;
      write.apply();
      write.notify();
    };
    write.apply();
    subscriber.add(end);
    const onEvent = (event: HttpEvent<unknown>): void => {
      if (event instanceof HttpResponse) end();
    };
    const { url, origin } = engine.context.addresses.resolve(request.urlWithParams);
    const onError = (error: unknown): void => {
      if (isFromBackend(error)) engine.noteFailure(origin, error);
      end();
    };
    const job = { url, request, options, rank: IMMEDIATE_RANK };
    const { writeOrder } = engine;
    const isOrdered = given && writeOrder.alias(url, given);
    const onNetwork: MonoTypeOperatorFunction<HttpEvent<unknown>> = isOrdered
      ? identity
      : writeOrder.enter({ job, work: subscriber }).onNetwork();
    relay(next(request).pipe(tap({ next: onEvent, error: onError }), onNetwork), subscriber);
  });
}

/** Passes on an attempt of the service, and tells the queue its real URL and its raw failure. */
export function passAttempt(
  attempt: AttemptContext,
  request: HttpRequest<unknown>,
  next: HttpHandlerFn,
  engine: Engine,
): Events {
  const { job } = attempt;
  const url = bareUrl(engine.context.addresses.resolve(request.url).url);
  const call = url === bareUrl(job.url) ? undefined : rewrite(job, request, engine);
  const cacheTags = [ALIAS + url, ...(call?.options.cacheTags ?? [])];
  return defer(() => {
    attempt.noteSent(call && { ...call.options, cacheTags });
    if (call && job.isRead) engine.context.attempts.rewrittenTags.set(job.url, cacheTags);
    return call && job.isWrite ? passWrite(call, next, engine, job.url) : next(request);
  }).pipe(
    tap({
      error: (error) => {
        if (isFromBackend(error)) attempt.failure = error;
      },
    }),
  );
}

/** The call as this interceptor would have made it of the rewritten request. */
function rewrite(job: Job, request: HttpRequest<unknown>, engine: Engine): Call {
  const { cacheKey, invalidates, optimistic } = job.options;
  // The base that was put before the write's URL belongs before the URLs that it names, too.
  const asked = job.request.url;
  const base = request.url.endsWith(asked) ? request.url.slice(0, -asked.length) : '';
  const based = <T extends CacheSelector>(which: T): T | { url: string } =>
    'url' in which ? { url: base + which.url } : which;
  const options: VolleyOptions = {
    cacheKey,
    invalidates: invalidates?.map(based),
    optimistic: optimistic?.map(({ which, update }) => ({ which: based(which), update })),
  };
  const call = engine.applyRules({
    request,
    options,
    observe: 'events',
    isImage: job.call.isImage,
  });
  if (ngDevMode) {
    for (const { rule, options } of call.rules ?? []) {
      const missed = options.filter(
        (name) => !/^(ttl|softTtl|cacheTags|invalidates)$/.test(name) && !(name in job.options),
      );
      if (!missed.length) continue;
      engine.context.warn(
        `${rule} matches a call of the service or a resource only once an interceptor has changed ` +
          `its URL, which is too late for ${missed.join(', ')}. Match the URL as it is given, too.`,
      );
    }
  }
  return call;
}
