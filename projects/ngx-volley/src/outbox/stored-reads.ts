import { HttpRequest, HttpResponse } from '@angular/common/http';
import { defer, noop, throwError } from 'rxjs';
import { CacheEntryInfo } from '../api/cache-selector';
import { NetworkError } from '../api/errors';
import { labelTest, labelsOf } from '../core/cache-change';
import { Call, toHttpRequest } from '../core/call';
import { PATH } from '../core/entry-tags';
import { failure } from '../core/failure';
import { Job } from '../core/job';
import { Events } from '../core/trace';
import { Write, isIn } from '../core/write';
import { copyIfPlain } from '../http/body';
import { inOrderOfEffect } from '../ledger/ledger';
import { randomId } from '../primitives/random-id';
import { shortHash } from '../primitives/short-hash';
import { ItemId, StoredResponse } from './entry';
import { Parts } from './parts';
import { toResponse } from './receipts';

/** Its body is an object, which an interceptor may look into. */
const NOTHING: StoredResponse = { status: 204, statusText: 'Not On This Device', body: {} };

/** The headers that a write may have and the reads beside it do not. */
const WRITE_HEADER = /^(content-|if-|idempotency-key)/i;

const ORIGIN = /^\w+:\/\/[^/]*/;

/** Whose response it is, and what selectors name it by. */
type Subject = Pick<Job, 'partition' | 'url' | 'tags'>;

/** Makes bodies of what is on the device: stored responses, and the rules' updates for the outbox's writes. */
export class StoredReads {
  constructor(private readonly parts: Parts) {}

  /** The body with the updates of the writes that it lacks. It is the same object if there are none. */
  withWrites(body: unknown, subject: Subject, isLacked: (write: Write) => boolean): unknown {
    const { engine, context } = this.parts;
    const { partition, url } = subject;
    const labels = labelsOf(subject);
    const writes = [...engine.ledger.shown].filter(
      (write) => write.isByRule && write.partition === partition && isLacked(write),
    );
    let value = body;
    let isUpdated = false;
    for (const write of inOrderOfEffect(writes)) {
      for (const { which, update } of write.updates) {
        if (!labels.some(labelTest(which))) continue;
        // Other subscribers may hold the body.
        if (!isUpdated) value = copyIfPlain(value);
        isUpdated = true;
        try {
          value = update(value, { url, pageIndex: undefined, response: write.success?.response });
        } catch (cause) {
          if (value === undefined || write.thrown) continue;
          write.thrown = { cause };
          context.reportError(cause);
        }
      }
    }
    // The caller may change its body, which holds parts of the writes.
    return isUpdated ? copyIfPlain(value) : body;
  }

  /** What the job's `offline` makes for its request as the app gave it. Gives `undefined` if that throws. */
  async bodyFor(job: Job, asked: HttpRequest<unknown>, createdId?: ItemId): Promise<unknown> {
    const { engine, context, items } = this.parts;
    const { partition } = job;
    const given = items.inRequest(asked, { partition, ownId: createdId });
    const { offline: asGiven } = engine.withRules({ ...callOf(given), given });
    // The rule has matched only the URL that an interceptor has put a base in front of.
    const base = asGiven ? '' : job.request.url.split(items.inUrl(given.url, { partition }))[0];
    const stored = (url: string, pick = (body: unknown): unknown => body): Promise<unknown> => {
      const { headers, context: values, withCredentials, credentials } = given;
      const request = toHttpRequest('GET', url.startsWith(base) ? url.slice(base.length) : url, {
        headers: headers
          .keys()
          .filter((name) => WRITE_HEADER.test(name))
          .reduce((rest, name) => rest.delete(name), headers),
        context: values,
        withCredentials,
        credentials,
      });
      return this.#find(callOf(request), partition, pick);
    };
    const creates = items.namedBy(toHttpRequest('GET', given.url, {}), { partition });
    const isNew = creates.some(({ hasEnded }) => !hasEnded);
    try {
      return await job.call.offline!(given.clone({ url: base + given.url }), {
        createdId,
        isNew,
        stored,
      });
    } catch (thrown) {
      context.reportError(thrown);
      return undefined;
    }
  }

  /**
   * Passes a call through the interceptors, where `find` takes the queue's place. Gives the job, and the body in the
   * shape that the app knows. Interceptors always get a response, as some count on one.
   */
  async dryRun(
    call: Call,
    find?: (job: Job) => Promise<StoredResponse | undefined>,
  ): Promise<{ job?: Job; body?: unknown }> {
    const { engine, context, items } = this.parts;
    const result: { job?: Job; body?: unknown } = {};
    if (context.injector.destroyed) return result;
    const given = items.inRequest(call.request, { partition: context.partition() });
    // An interceptor with a cache of its own must not keep the response under a URL that the app reads.
    // The fragment repeats the URL for those that go by its end.
    const mark = `#offline-${randomId()}-`;
    const marked = given.clone({ url: given.url + mark + given.url });
    const respond = (passed: Job): Events => {
      const { url, method } = passed.request;
      // Any other is one that an interceptor has made on the way, as for a token.
      const isCallers = url.includes(mark) || url.includes(given.url.replace(ORIGIN, ''));
      if (!isCallers || method !== given.method) {
        return throwError(() => failure({ job: passed }, NetworkError, 'it was not sent'));
      }
      const request = passed.request.clone({ url: unmarked(url, mark, given.url) });
      const job = engine.toJob({ ...call, request, given, departures: passed.call.departures });
      result.job = job;
      return defer(async () => toResponse((await find?.(job)) ?? NOTHING));
    };
    await engine
      .dryRun({ ...call, request: marked }, respond)
      .forEach((event) => event instanceof HttpResponse && (result.body = event.body))
      .catch(noop);
    return result;
  }

  async #find(
    call: Call,
    partition: string | null,
    pick: (body: unknown) => unknown,
  ): Promise<unknown> {
    const { engine } = this.parts;
    let entries: (CacheEntryInfo & StoredResponse)[] | undefined;
    let index = 0;
    const next = async (job: Job): Promise<StoredResponse | undefined> =>
      (entries ??= await engine.cache.findTagged(job, pathTagOf(job)))[index];
    const pickFrom = (body: unknown, subject: Subject, entry?: CacheEntryInfo): unknown => {
      const value = this.withWrites(body, subject, (write) => !entry || !isIn(write, entry));
      return value === undefined ? value : pick(value);
    };
    for (;;) {
      const { job, body } = await this.dryRun(call, next);
      const entry = entries?.[index++];
      if (job?.partition !== partition) return undefined;
      const found = entry && pickFrom(body, { partition, url: entry.url, tags: entry.tags }, entry);
      if (found !== undefined) return found;
      if (index >= (entries?.length ?? 0)) return pickFrom(undefined, job);
    }
  }
}

/**
 * The tag of the entries whose keys differ from the job's only by the query that the app gave. The disk has
 * only hashes of keys and queries, so nothing else finds them.
 */
export function pathTagOf({ key, url, givenUrl }: Job): string {
  const [[path, query = ''], [, givenQuery = '']] = [url, givenUrl].map((each) => each.split('?'));
  const givenParams = givenQuery.split('&');
  const added = query.split('&').filter((param) => param && !givenParams.includes(param));
  const text = `${key.slice(0, key.lastIndexOf('\n'))} ${path} ${added}`;
  // Two hashes, since a collision would serve another user's entry.
  return PATH + shortHash(text) + shortHash(`${text} ${text}`);
}

/** What the interceptors would have made of `given`, by what they have made of its two copies around the mark. */
function unmarked(url: string, mark: string, given: string): string {
  const [first, second = given] = url.split(mark);
  if (first.includes(given)) return first.replace(given, () => second);
  // Of a second copy that they have rewritten too, only the query that they have added counts.
  return first + (second.split(given)[1] ?? second.replace(/^[^?]*/, ''));
}

function callOf(request: HttpRequest<unknown>): Call {
  return { request, options: {}, observe: 'events' };
}
