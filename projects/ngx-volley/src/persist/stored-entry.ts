// What an entry looks like in a store. docs/stored-formats.md promises this format.

import { CacheEntryInfo, CacheSelector } from '../api/cache-selector';
import { CacheEntry, withTags } from '../cache/cache-entry';
import { labelOf, selects } from '../core/cache-change';
import { ALIAS } from '../core/entry-tags';
import { bareUrl, comparable, withSortedQuery } from '../http/address';
import { sizeOf } from '../http/body';
import { mayBeSecret } from '../http/credentials';
import { merge } from '../primitives/merge';
import { isFormerKey } from './format-1';

/** What a record takes up beside its contents. */
const OVERHEAD_BYTES = 300;

/** These describe the body and its freshness. An `ETag` looks like a token, but is none. */
const HARMLESS_HEADER =
  /^(content-(type|disposition|language)|cache-control|etag|vary|access-control-expose-headers)$/;
/** The path of a link. Paths are stored as they are, whatever words they have. */
const LINK_PATH = /<[^?#@>]*/g;
const TOKEN_LIKE = /[\w+-]{16}/;
/** A paging cursor looks like a token too, and without it the app would find no next page. */
const CURSOR =
  /(cursor|continuation(.?token)?|([?&]|next.?)page.?token|[?&](after|before))[ =][\w+/=%.-]*/gi;
const HIDDEN_QUERY = /\?[\w+/]{43}=$/;

export type Matcher = (entry: CacheEntryInfo) => boolean;

async function sha256(text: string): Promise<string> {
  const digest = await crypto.subtle.digest('SHA-256', new TextEncoder().encode(text));
  return btoa(String.fromCharCode.apply(null, new Uint8Array(digest) as never));
}

/** A key holds the request's headers and the partition, so a store gets only its format and its hash. */
export async function storedKey(key: string, version: string): Promise<string> {
  // It has come from the store. The queue's keys begin with a method.
  if (key.startsWith('2:')) return key;
  return `${isFormerKey(key) ? 1 : 2}:${await sha256(`${version}\n${key}`)}`;
}

/** A hash stands for the query, so that selectors by URL work as they do in memory. */
async function hiddenQuery(url: string): Promise<string> {
  return url.includes('?') ? `?${await sha256(url)}` : '';
}

async function storedUrl(url: string): Promise<string> {
  return bareUrl(url) + (await hiddenQuery(comparable(url)));
}

/** An alias is a URL too, and is hidden as one, unless it has come back from a store. */
async function storedTag(tag: string): Promise<string> {
  const isPlainAlias = `${tag}`.startsWith(ALIAS) && !HIDDEN_QUERY.test(tag);
  return isPlainAlias ? ALIAS + (await storedUrl(tag.slice(ALIAS.length))) : tag;
}

/** The entry as a store may see it. */
export async function toStored(entry: CacheEntry, key: string): Promise<CacheEntry> {
  const headers = Object.entries(entry.headers).filter(([name, value]) => {
    const line = `${name} ${value}`.replace(LINK_PATH, '<').replace(CURSOR, ' ');
    const isSecret = mayBeSecret(line) || TOKEN_LIKE.test(line.slice(line.indexOf(' ')));
    return !isSecret || HARMLESS_HEADER.test(name);
  });
  const stored = {
    ...entry,
    key,
    url: await storedUrl(entry.url),
    tags: withTags(await Promise.all(entry.tags.map(storedTag))),
    responseUrl: entry.responseUrl && bareUrl(entry.responseUrl),
    headers: Object.fromEntries(headers),
  };
  return { ...stored, bytes: bytesOf(stored) };
}

/** A stored entry with what its reader knows put back. */
export function fromStored(stored: CacheEntry, key: string, url: string): CacheEntry {
  // Under a `cacheKey` the reader may have another URL than the request that got the response.
  const bare = bareUrl(url);
  const restore = (hidden: string): string => (hidden.split('?')[0] === bare ? url : hidden);
  const responseUrl = stored.responseUrl && restore(stored.responseUrl);
  return merge(stored, { key, url: restore(stored.url), responseUrl });
}

function bytesOf({ key, url, tags, statusText, headers, body }: CacheEntry): number {
  return sizeOf([key, url, tags, statusText, headers, body]) + OVERHEAD_BYTES;
}

export function isInfo(info: CacheEntryInfo | undefined): info is CacheEntryInfo {
  return (
    Array.isArray(info?.tags) &&
    [info.key, info.url, ...info.tags].every((text) => typeof text === 'string') &&
    typeof info.mustRevalidate === 'boolean' &&
    [info.bytes, info.storedAt, info.freshUntil, info.usableUntil, info.standInUntil].every(
      (number) => typeof number === 'number',
    )
  );
}

/** Whether a store gave back what was put under `key`. Its size tells of a body that was cut short. */
export function isWhole(stored: CacheEntry, key: string): boolean {
  return (
    isInfo(stored) &&
    !!stored.headers &&
    stored.key === key &&
    typeof stored.status === 'number' &&
    typeof (stored.responseUrl ?? '') === 'string' &&
    stored.bytes === bytesOf(stored) &&
    Object.values(stored.headers).every((value) => typeof value === 'string')
  );
}

/** The labels of the stored entries that a selector picks. */
export async function storedLabels(which: { url: string } | { tag: string }): Promise<string[]> {
  if (!('url' in which)) return [labelOf(which)!];
  // An earlier release hashed and indexed each URL in the encoding that it came in.
  const urls = [...new Set([comparable(which.url), withSortedQuery(which.url)])];
  return Promise.all(urls.map(async (url) => comparable(bareUrl(url)) + (await hiddenQuery(url))));
}

/** Picks stored entries as `which`, whose URL is a stored one, picks them in memory, or more. */
export function storedMatcher(which: CacheSelector | undefined): Matcher {
  return (info) => {
    if (typeof which !== 'function') return selects(which, info);
    // A predicate that reads a hashed field gets a wrong value, so it matches whatever it returns.
    let isBlind = false;
    const view = {
      ...info,
      get key(): string {
        isBlind = true;
        return info.key;
      },
      get url(): string {
        isBlind ||= info.url.includes('?');
        return info.url;
      },
    };
    return selects(which, view) || isBlind;
  };
}
