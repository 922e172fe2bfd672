// Finds the entries of format 1, whose keys were made in another way. See docs/stored-formats.md.

import { HttpRequest } from '@angular/common/http';
import { CacheEntry, withTags } from '../cache/cache-entry';
import { fetchOptionsOf } from '../cache/key';
import { BY_SERVER, FINAL, aliasesOf } from '../core/entry-tags';
import { Job } from '../core/job';
import { withSortedQuery } from '../http/address';

/** Where format 1 may have a job's entry. */
export interface FormerPlace {
  readonly key: string;
  readonly url: string;
  /** What the entry is in today's terms. */
  readonly tag: string;
}

export function isFormerKey(key: string): boolean {
  return /^\S+ \S+ string /.test(key);
}

/**
 * The service's entries were keyed by the request as given, and their bodies have passed the interceptors.
 * HttpClient's were keyed by the request as it reached the queue, with the token. Every reader can take those.
 */
export function formerPlaces(job: Job): FormerPlace[] {
  const place = (
    id: string,
    request: HttpRequest<unknown>,
    url: string,
    tag: string,
  ): FormerPlace => ({
    key: formerKey(job, id, request, withSortedQuery(url)),
    url: withSortedQuery(url),
    tag,
  });
  return [
    place('', job.given, job.givenUrl, FINAL),
    place('intercepted', job.request, job.url, BY_SERVER),
  ];
}

export function fromFormer(entry: CacheEntry, { tag }: FormerPlace, job: Job): CacheEntry {
  const aliases = job.givenUrl === job.url ? [] : aliasesOf(job.givenUrl);
  return { ...entry, key: job.key, url: job.url, tags: withTags(entry.tags, [tag, ...aliases]) };
}

function formerKey(job: Job, id: string, request: HttpRequest<unknown>, url: string): string {
  const { options, partition, call } = job;
  const { method, responseType, headers } = request;
  // A rule puts the URL before its key for a body.
  const isByRule = call.ownOptions && call.ownOptions.cacheKey === undefined;
  const cacheKey = isByRule
    ? options.cacheKey?.replace(`${job.url} `, () => `${url} `)
    : options.cacheKey;
  const fetchOptions = fetchOptionsOf(request);
  const keyed = headers
    .keys()
    .map((name) => name.toLowerCase())
    .filter((name) => options.staleIfError || (name !== 'cache-control' && name !== 'pragma'))
    .sort()
    .map((name) => [name, headers.getAll(name)]);
  const isBare = !keyed.length && [cacheKey, ...fetchOptions].every((part) => part === undefined);
  return [
    `${method} ${responseType} string ${id}`,
    partition === null ? '' : JSON.stringify(partition),
    isBare ? '' : JSON.stringify([cacheKey, fetchOptions, keyed, []]),
    cacheKey === undefined ? url : '',
  ].join('\n');
}
