import { HttpParams, HttpRequest } from '@angular/common/http';
import { OfflineBody } from '../api/offline';
import { OptimisticContext, OptimisticUpdate } from '../api/options';
import { bareUrl, toAddress } from '../http/address';
import { valueAt } from '../http/json';
import { check, checkOptional } from '../primitives/check';
import { randomId } from '../primitives/random-id';
import { VolleyRule } from './rule';

type Item = Record<string, unknown>;
type Id = string | number;

/* eslint-disable @typescript-eslint/no-explicit-any -- The app knows its items. */

/** The settings of {@link restCollection}, with any option of a rule. */
export interface RestCollectionOptions extends Omit<VolleyRule, 'match'> {
  /** The list's URL, such as `'/api/notes'`. A segment such as `:noteId` stands for any value. */
  url: string;
  /** The field that holds an item's id: `'id'`. */
  id?: string;
  /** The dotted path of the array in a list's response, if that is an envelope. */
  items?: string;
  /** The dotted path of the item in the response for one item, if that is an envelope. */
  item?: string;
  /**
   * Makes a new item's temporary id, which must be unique: by default a UUID. If the app picks the ids and the
   * server keeps them, return the item's own.
   */
  newId?: (item: any) => string | number;
  /** Whether a new item shows in the list with these query params. By default it shows in all. */
  belongs?: (item: any, params: URLSearchParams) => boolean;
}

/** What a request is about: a list, or the item with `id` in it. */
interface Target {
  /** As the request spells it, so that interceptors treat it alike. */
  readonly list: string;
  readonly id?: string;
}

/**
 * The rule that takes a REST collection offline: `GET` and `POST` of its URL, and `GET`, `PUT`, `PATCH`
 * and `DELETE` of `<url>/<id>`. It needs `withOutbox()`, and `withPersistentCache()` to read after a reload.
 *
 * @example
 * withRules(restCollection({ url: '/api/notes', idempotencyKey: true }));
 */
export function restCollection(options: RestCollectionOptions): VolleyRule {
  checkCollection(options);
  const {
    url,
    id: field = 'id',
    items,
    item,
    newId = uuid,
    belongs,
    optimistic,
    ...rule
  } = options;
  const slash = url.endsWith('/') ? '/' : '';
  const listUrlOf = ({ list }: Target): string => list + slash;
  const itemUrlOf = ({ list }: Target, id: Id): string =>
    `${list}/${encodeURIComponent(id)}${slash}`;

  /** Gives -1 if the rows lack the item. A URL does not tell a number from its digits. */
  function indexIn(rows: readonly Item[], id: Id): number {
    const [text, number] = [`${id}`, `${+id}` === `${id}` ? +id : NaN];
    return rows.findIndex((row) => row?.[field] === number || row?.[field] === text);
  }

  /** The item once the write has been taken, which its `response` tells best. */
  function after(request: HttpRequest<unknown>, id: Id, old?: Item, response?: unknown): Item {
    const saved = valueAt(response, item);
    const isSaved = isRecord(saved) && indexIn([saved], id) === 0;
    const kept = request.method === 'PATCH' && old;
    return { ...kept, ...fieldsOf(request), [field]: old?.[field] ?? id, ...(isSaved && saved) };
  }

  function updatesOf(request: HttpRequest<unknown>, target: Target, id: Id): OptimisticUpdate[] {
    const { method } = request;
    const updateList = (list: unknown, context: OptimisticContext): unknown => {
      const rows = list == null ? [] : valueAt(list, items);
      if (!Array.isArray(rows)) return list;
      const index = indexIn(rows, id);
      const changed = rows.slice();
      if (method === 'POST') {
        const created = after(request, id, undefined, context.response);
        if (index >= 0 || !showsIn(created, context)) return list;
        changed.push(created);
      } else if (index < 0) return list;
      else if (method === 'DELETE') changed.splice(index, 1);
      else changed[index] = after(request, id, rows[index], context.response);
      return withAt(list, items, changed);
    };
    const updateItem = (body: unknown, { response }: OptimisticContext): unknown => {
      const old = valueAt(body, item);
      if (method === 'DELETE') return null;
      // A create makes the item where none has been read, and the other writes need one.
      if (method === 'POST' ? body != null : !isRecord(old)) return body;
      return withAt(body, item, after(request, id, old as Item | undefined, response));
    };
    return [
      { which: { url: listUrlOf(target) }, update: updateList },
      { which: { url: itemUrlOf(target, id) }, update: updateItem },
    ];
  }

  function showsIn(created: Item, { url: listUrl, pageIndex }: OptimisticContext): boolean {
    // The pages of one list are shown together.
    return belongs ? belongs(created, new URL(listUrl).searchParams) : !pageIndex;
  }

  const offline: OfflineBody = async (request, { createdId, isNew, stored }) => {
    const target = targetOf(url, request);
    const id = createdId ?? target?.id;
    const { method, url: path, urlWithParams } = request;
    if (!target) return undefined;
    // Only under an item that was made offline is an unread list known to have been empty.
    if (id === undefined) {
      return isNew ? ((await stored(listUrlOf(target))) ?? withAt({}, items, [])) : undefined;
    }
    if (method === 'DELETE') return null;
    if (method === 'POST') return withAt({}, item, after(request, id));
    // A whole item needs nothing of what is stored.
    const fields = fieldsOf(request);
    if (method === 'PUT' && indexIn([fields], id) === 0) return withAt({}, item, fields);
    const pick = (list: unknown): unknown => {
      const rows = valueAt(list, items);
      const row = Array.isArray(rows) ? rows[indexIn(rows, id)] : undefined;
      return row && withAt({}, item, row);
    };
    const inList = (): Promise<unknown> => stored(listUrlOf(target), pick);
    const alone = (): Promise<unknown> => stored(itemUrlOf(target, id));
    if (method !== 'GET')
      return (await alone()) ?? (await inList()) ?? withAt({}, item, after(request, id));
    // A query may ask for another shape than a list's rows have.
    return urlWithParams === bareUrl(path) ? ((await inList()) ?? alone()) : undefined;
  };

  return {
    match: (request) => !!targetOf(url, request),
    // Online the server is always asked, unless the app gives a lifetime.
    ...(rule.softTtl === undefined && { ttl: 0 }),
    staleIfError: Infinity,
    durable: true,
    keepIfRefused: false,
    creates: (request) => {
      if (request.method !== 'POST') return undefined;
      // An id in the body may be a placeholder, or that of the item which this one copies.
      const fields = fieldsOf(request);
      const id = newId(fields);
      return id === fields[field] ? { id } : { id, from: item ? `${item}.${field}` : field };
    },
    optimistic: (request, createdId) => {
      const target = targetOf(url, request);
      const id = createdId ?? target?.id;
      const updates = target && id !== undefined ? updatesOf(request, target, id) : [];
      return [...updates, ...(optimistic?.(request, createdId) ?? [])];
    },
    offline,
    ...rule,
  };
}

function checkCollection(options: RestCollectionOptions): void {
  const { url, id, items, item, newId, belongs, optimistic, ...rule } = options ?? {};
  const isPath = typeof url === 'string' && /^[^?#*]*[^?#*/]\/?$/.test(url);
  check(isPath, 'url', url, ngDevMode && "a list's URL with no query, such as /api/notes");
  for (const [name, path] of Object.entries({ id, items, item })) {
    const isName = path === undefined || (typeof path === 'string' && path);
    check(isName, name, path, ngDevMode && 'a string that is not empty');
  }
  for (const [name, value] of Object.entries({ newId, belongs, optimistic })) {
    checkOptional(name, value, 'function');
  }
  // `idempotencyKey: false` is for an app that sends the header itself.
  const isDecided = (rule.idempotencyKey ?? rule.idempotent ?? rule.durable) !== undefined;
  const expected = ngDevMode && 'true, as a write may be sent twice; or set idempotent';
  check(isDecided, 'idempotencyKey', undefined, expected);
}

/** What a request is about, if it is one of the collection's. URLs resolve as the page's do. */
function targetOf(pattern: string, { method, url }: HttpRequest<unknown>): Target | undefined {
  const base = globalThis.document?.baseURI ?? 'http://localhost/';
  const pathOf = (each: string): string => each.split(/[?#]/)[0].replace(/\/$/, '');
  const [wanted, given] = [pattern, url].map((each) =>
    toAddress(pathOf(each), base).url.split('/'),
  );
  const [segment, ...rest] = given.slice(wanted.length);
  const fits = (part: string, index: number): unknown =>
    part.startsWith(':') ? given[index] : part === given[index];
  if (rest.length || !wanted.every(fits)) return undefined;
  if (!segment) return /^(GET|POST)$/.test(method) ? { list: pathOf(url) } : undefined;
  if (!/^(GET|PUT|PATCH|DELETE)$/.test(method)) return undefined;
  return { list: pathOf(url).replace(/\/[^/]*$/, ''), id: decoded(segment) };
}

/** What a write's body says of its item, whether that is an object, JSON as text, or a form. */
function fieldsOf({ body, headers }: HttpRequest<unknown>): Item {
  if (body instanceof FormData || body instanceof URLSearchParams) return Object.fromEntries(body);
  const isForm = body instanceof HttpParams || /urlencoded/i.test(headers.get('content-type')!);
  if (isForm) return Object.fromEntries(new URLSearchParams(`${body}`));
  const data = typeof body === 'string' && /^\s*\{/.test(body) ? JSON.parse(body) : body;
  return isRecord(data) ? data : {};
}

function decoded(segment: string): string {
  try {
    return decodeURIComponent(segment);
  } catch {
    // A lone `%` stands for itself.
    return segment;
  }
}

function isRecord(value: unknown): value is Item {
  return Object.prototype.toString.call(value) === '[object Object]';
}

/** A copy of `body` that has `value` at the dotted path. */
function withAt(body: unknown, path: string | undefined, value: unknown): unknown {
  if (!path) return value;
  const [key, ...rest] = path.split('.');
  return { ...Object(body), [key]: withAt(Object(body)[key], rest.join('.'), value) };
}

/** `crypto.randomUUID` is missing without HTTPS. */
function uuid(): string {
  return randomId().replace(/(.{8})(.{4}).(.{3}).(.{3})/, '$1-$2-4$3-8$4-');
}
