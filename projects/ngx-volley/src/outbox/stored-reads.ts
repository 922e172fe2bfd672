import { HttpEvent, HttpRequest, HttpResponse } from '@angular/common/http';
import { EMPTY, Observable, filter, firstValueFrom } from 'rxjs';
import { CacheEntryInfo } from '../api/cache-selector';
import { OfflineBody } from '../api/offline';
import { labelTest, labelsOf } from '../core/cache-change';
import { Call, toHttpRequest } from '../core/call';
import { PATH } from '../core/entry-tags';
import { Job } from '../core/job';
import { Events } from '../core/trace';
import { Write, isIn } from '../core/write';
import { copyOf } from '../http/body';
import { IDEMPOTENCY_KEY } from '../http/headers';
import { inOrderOfEffect } from '../ledger/ledger';
import { just } from '../primitives/relay';
import { shortHash } from '../primitives/short-hash';
import { ItemId } from './entry';
import { Parts } from './parts';
import { toResponse } from './receipts';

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
        if (!isUpdated) value = copyOf(value);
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
    return isUpdated ? copyOf(value) : body;
  }

  /** What a rule's `offline` makes for a job. Gives `undefined` if that throws. */
  async bodyFor(job: Job, offline: OfflineBody, createdId?: ItemId): Promise<unknown> {
    const { engine, context, items } = this.parts;
    const { partition } = job;
    const given = items.inRequest(job.given, { partition, ownId: createdId });
    const { offline: asGiven } = engine.withRules({ ...callOf(given), given });
    // The rule has matched only the URL that an interceptor has put a base in front of.
    const base = asGiven ? '' : job.request.url.split(items.inUrl(given.url, { partition }))[0];
    const stored = (url: string, pick = (body: unknown): unknown => body): Promise<unknown> => {
      const { headers, context: values, withCredentials, credentials } = given;
      const request = toHttpRequest('GET', url.startsWith(base) ? url.slice(base.length) : url, {
        headers: headers.delete(IDEMPOTENCY_KEY),
        context: values,
        withCredentials,
        credentials,
      });
      return this.#find(callOf(request), partition, pick);
    };
    const creates = items.namedBy(toHttpRequest('GET', given.url, {}), { partition });
    const isNew = creates.some(({ hasEnded }) => !hasEnded);
    try {
      return await offline(given.clone({ url: base + given.url }), { createdId, isNew, stored });
    } catch (thrown) {
      context.reportError(thrown);
      return undefined;
    }
  }

  async #find(
    call: Call,
    partition: string | null,
    pick: (body: unknown) => unknown,
  ): Promise<unknown> {
    const { engine, context } = this.parts;
    const firstOf = <T>(ask: () => Observable<T>): Promise<T | undefined> =>
      firstValueFrom(context.injector.destroyed ? EMPTY : ask(), { defaultValue: undefined });
    const job = await firstOf(() => engine.resolve(call));
    if (job?.partition !== partition) return undefined;
    const pickFrom = (body: unknown, entry?: CacheEntryInfo): unknown => {
      const subject = { partition, url: entry?.url ?? job.url, tags: entry?.tags ?? job.tags };
      const value = this.withWrites(body, subject, (write) => !entry || !isIn(write, entry));
      return value === undefined ? value : pick(value);
    };
    for (const entry of await engine.cache.findTagged(job, pathTagOf(job))) {
      // Through the interceptors, which give the body the shape that the app knows.
      const respond = (): Events => just(toResponse(entry));
      const response = await firstOf(() => engine.dryRun(call, respond).pipe(filter(isResponse)));
      const found = response ? pickFrom(response.body, entry) : undefined;
      if (found !== undefined) return found;
    }
    return pickFrom(undefined);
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

function callOf(request: HttpRequest<unknown>): Call {
  return { request, options: {}, observe: 'events' };
}

function isResponse(event: HttpEvent<unknown>): event is HttpResponse<unknown> {
  return event instanceof HttpResponse;
}
