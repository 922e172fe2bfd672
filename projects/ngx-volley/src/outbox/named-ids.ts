// Finds the app's ids in a request. An id is unique, so it counts wherever it stands, unless that is inside
// a longer word: `tmp-1` is no part of `tmp-12`. A number counts only as a whole value.

import { HttpParams, HttpRequest } from '@angular/common/http';
import { toData, toJson } from '../http/request-snapshot';
import { ItemId } from './entry';
import { objectsIn } from './stored-write';

/** The ids to look for. */
export interface IdSearch {
  /** The lengths of their spellings, the longest first. */
  readonly lengths: readonly number[];
  /** Gives what is to stand in the place of something that may be an id, or `undefined` to leave it. */
  replace(candidate: ItemId): ItemId | undefined;
}

type Syntax = 'text' | 'url' | 'json';

const NUMBER = /^-?\d+$/;
const IN_WORD = /[a-z\d]/i;
/** The characters on the two sides of a whole value. */
const AROUND_VALUE = { text: /^$/, url: /^[/=][/?&#]?$/, json: /^(""|[\s:,[][\s,\]}])$/ };

export function spellingsOf(id: ItemId): string[] {
  return [`${id}`, encodeURIComponent(id)];
}

/** The request with the ids replaced. It is the same object if none was. */
export function replaceIds(request: HttpRequest<unknown>, ids: IdSearch): HttpRequest<unknown> {
  if (!ids.lengths.length) return request;
  let hasChanged = false;
  const replace = (candidate: ItemId): ItemId | undefined => {
    const id = ids.replace(candidate);
    hasChanged ||= id !== undefined;
    return id;
  };
  const search = { lengths: ids.lengths, replace };
  const url = replaceInText(request.url, search, 'url');
  const params = replaceInParams(request.params, search);
  const body = replaceInBody(request.body, request.headers.get('content-type') ?? '', search);
  return hasChanged ? request.clone({ url, params, body }) : request;
}

/** It takes time in proportion to the text, however many ids there are. A server's id stays text. */
export function replaceInText(text: string, ids: IdSearch, syntax: Syntax): string {
  // A word begins after any other character, which may be escaped.
  const separator = /%[\da-f]{2}|\\[nrt]|[^a-z\d]/gi;
  let result = '';
  let done = 0;
  do {
    const start = separator.lastIndex;
    for (const length of start < done ? [] : ids.lengths) {
      const end = start + length;
      if (end > text.length || IN_WORD.test(text.charAt(end))) continue;
      const candidate = text.slice(start, end);
      const around = text.charAt(start - 1) + text.charAt(end);
      const isNumber = NUMBER.test(candidate);
      if (isNumber && !AROUND_VALUE[syntax].test(around)) continue;
      const isJsonNumber = syntax === 'json' && isNumber && around !== '""';
      const id = ids.replace(isJsonNumber ? +candidate : candidate);
      if (id === undefined) continue;
      // A string in JSON that is the whole id gives way to the server's, which may be a number.
      const isJsonString = syntax === 'json' && around === '""' && !isKeyOrQuote(text, start, end);
      const quotes = isJsonString ? 1 : 0;
      result += text.slice(done, start - quotes);
      result += isJsonString || isJsonNumber ? JSON.stringify(id) : escaped(`${id}`, syntax);
      done = end + quotes;
      break;
    }
  } while (separator.test(text));
  return result + text.slice(done);
}

function isKeyOrQuote(json: string, start: number, end: number): boolean {
  return json[start - 2] === '\\' || /^"\s*:/.test(json.slice(end, end + 100));
}

function escaped(id: string, syntax: Syntax): string {
  if (syntax === 'url') return encodeURIComponent(id);
  return syntax === 'json' ? JSON.stringify(id).slice(1, -1) : id;
}

function replaceInParams(params: HttpParams, ids: IdSearch): HttpParams {
  const replace = (text: string): string => replaceInText(text, ids, 'text');
  for (const name of params.keys()) {
    const old = [name, ...params.getAll(name)!];
    const [newName, ...values] = old.map(replace);
    if (`${old}` !== `${[newName, ...values]}`) {
      params = params.delete(name).appendAll({ [newName]: values });
    }
  }
  return params;
}

function replaceInBody(body: unknown, contentType: string, ids: IdSearch): unknown {
  if (typeof body === 'string') {
    const isForm = /urlencoded/i.test(contentType);
    return replaceInText(body, ids, isForm ? 'url' : /json/i.test(contentType) ? 'json' : 'text');
  }
  if (body instanceof HttpParams) return replaceInParams(body, ids);
  if (body instanceof URLSearchParams) {
    return new URLSearchParams(replaceInText(`${body}`, ids, 'url'));
  }
  if (body instanceof FormData) {
    const form = new FormData();
    for (const field of body) form.append(...(replaceInData(field, ids) as [string, Blob]));
    return form;
  }
  const json = !(body instanceof Blob || body instanceof ArrayBuffer) && toJson(body);
  return json && objectsIn(JSON.parse(json)) ? replaceInData(toData(body), ids) : body;
}

function replaceInData(data: unknown, ids: IdSearch): unknown {
  if (typeof data === 'number') return ids.replace(data) ?? data;
  if (typeof data === 'string') return ids.replace(data) ?? replaceInText(data, ids, 'text');
  if (!data || typeof data !== 'object' || data instanceof Blob) return data;
  if (Array.isArray(data)) return data.map((item) => replaceInData(item, ids));
  return Object.fromEntries(
    Object.entries(data).map(([key, value]) => [
      replaceInText(key, ids, 'text'),
      replaceInData(value, ids),
    ]),
  );
}
