// A request names an id that is a whole path segment, a query value, or a value in its JSON or form.

import { HttpParams, HttpRequest } from '@angular/common/http';
import { toData, toJson } from '../http/request-snapshot';
import { ServerId } from './receipt';
import { StoredWrite, requestOf } from './stored-write';

/** Gives what is to stand in a text's place, or `undefined` to leave it. */
export type Replace = (text: string) => ServerId | undefined;

/** The request with each text that may be an id replaced. It is the same object if nothing was. */
export function replaceIds(request: HttpRequest<unknown>, replace: Replace): HttpRequest<unknown> {
  let hasChanged = false;
  const noting: Replace = (text) => {
    const id = replace(text);
    hasChanged ||= id !== undefined && id !== text;
    return id;
  };
  const url = replaceInUrl(request.url, noting);
  const params = replaceInParams(request.params, noting);
  const body = replaceInBody(request.body, request.headers.get('content-type') ?? '', noting);
  return hasChanged ? request.clone({ url, params, body }) : request;
}

export function namesIn(request: HttpRequest<unknown>): Set<string> {
  const names = new Set<string>();
  replaceIds(request, (text) => void names.add(text));
  return names;
}

/** A write changes with each attempt, but its headers only with its body. */
const namesByHeaders = /* @__PURE__ */ new WeakMap<object, Set<string>>();

/** What a stored write names, but for the id that it creates itself. */
export function namesOf(write: StoredWrite): ReadonlySet<string> {
  const key = write.headers ?? write;
  let names = namesByHeaders.get(key);
  if (!names) {
    names = write.method ? namesIn(requestOf(write)) : new Set();
    if (write.creates) names.delete(write.creates.id);
    namesByHeaders.set(key, names);
  }
  return names;
}

/** An id from a server stays text: it is encoded. */
export function replaceInUrl(url: string, replace: Replace): string {
  return url.replace(
    /^((?:\w+:)?\/\/[^/?#]*)?([^?#]*)([^#]*)/,
    (_, origin = '', path: string, query: string) => {
      const segments = path.split('/').map((segment) => replaceEncoded(segment, replace));
      return origin + segments.join('/') + replaceInQuery(query, replace);
    },
  );
}

function replaceInQuery(query: string, replace: Replace): string {
  return query.replace(/=([^&]*)/g, (_, value: string) => `=${replaceEncoded(value, replace)}`);
}

function replaceEncoded(encoded: string, replace: Replace): string {
  try {
    const text = decodeURIComponent(encoded);
    const id = replace(text);
    return id === undefined || id === text ? encoded : encodeURIComponent(id);
  } catch {
    // It is no UTF-8, and so no id of the app's.
    return encoded;
  }
}

function replaceInParams(params: HttpParams, replace: Replace): HttpParams {
  for (const name of params.keys()) {
    const values = params.getAll(name)!;
    const replaced = values.map((value) => `${replace(value) ?? value}`);
    if (replaced.some((value, index) => value !== values[index])) {
      params = params.delete(name).appendAll({ [name]: replaced });
    }
  }
  return params;
}

function replaceInBody(body: unknown, contentType: string, replace: Replace): unknown {
  if (typeof body === 'string') {
    if (/urlencoded/i.test(contentType)) return replaceInQuery(body, replace);
    return /json/i.test(contentType) ? replaceInJsonText(body, replace) : body;
  }
  if (body instanceof HttpParams) return replaceInParams(body, replace);
  if (body instanceof URLSearchParams)
    return new URLSearchParams(replaceInQuery(`${body}`, replace));
  if (body instanceof FormData) {
    const form = new FormData();
    body.forEach((value, name) =>
      form.append(name, typeof value === 'string' ? `${replace(value) ?? value}` : value),
    );
    return form;
  }
  const isJson = !(body instanceof Blob || body instanceof ArrayBuffer) && toJson(body);
  return isJson ? replaceInData(toData(body), replace) : body;
}

function replaceInData(data: unknown, replace: Replace): unknown {
  if (typeof data === 'string') return replace(data) ?? data;
  if (!data || typeof data !== 'object' || data instanceof Blob) return data;
  if (Array.isArray(data)) return data.map((item) => replaceInData(item, replace));
  return Object.fromEntries(
    Object.entries(data).map(([key, value]) => [key, replaceInData(value, replace)]),
  );
}

/** Not by parsing it, which would round its large numbers. A string with a colon after it is a key. */
function replaceInJsonText(json: string, replace: Replace): string {
  return json.replace(/"((?:\\.|[^"\\])*)"(\s*:)?/g, (literal, text: string, colon?: string) => {
    const id = colon ? undefined : replace(text);
    return id === undefined ? literal : JSON.stringify(id);
  });
}
