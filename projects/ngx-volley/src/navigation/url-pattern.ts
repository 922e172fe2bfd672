// A URL pattern has `<name>` where a URL had the value of a route's parameter: `/api/items/<id>/lines`.

import { HttpUrlEncodingCodec } from '@angular/common/http';

/** A route's path and query parameters, by names that hold no `<`, `>` or `?`. */
export type RouteParams = Readonly<Record<string, string>>;

const PLACEHOLDER = /<([^<>]+)>/g;
const ORIGIN = /^(\w+:)?\/\/[^/?]*/;

/** Each parameter takes the first place behind the origin where its value stands as a word. */
export function toPattern(url: string, params: RouteParams): string {
  const origin = ORIGIN.exec(url)?.[0] ?? '';
  let rest = url.slice(origin.length);
  for (const [name, value] of Object.entries(params)) {
    const spellings = [value, encodeURIComponent(value), encodeInQuery(value)].map(escapeRegExp);
    const word = new RegExp(`(?<![\\w%<-])(${spellings.join('|')})(?![\\w%>=-])`);
    if (value) rest = rest.replace(word, `<${name}>`);
  }
  return origin + rest;
}

/** The URL for these parameters. Their values are encoded, so none can change the origin. */
export function fillPattern(pattern: string, params: RouteParams): string {
  return pattern.replace(PLACEHOLDER, (_, name: string, index: number) => {
    const encode = pattern.slice(0, index).includes('?') ? encodeInQuery : encodeURIComponent;
    return Object.hasOwn(params, name) ? encode(params[name]) : `<${name}>`;
  });
}

/** The parameters of a router URL, if it fits the pattern. */
export function matchPattern(pattern: string, url: string): RouteParams | undefined {
  const names = Array.from(pattern.matchAll(PLACEHOLDER), ([, name]) => name);
  const texts = pattern.split(/<[^<>]+>/).map(escapeRegExp);
  const values = new RegExp(`^${texts.join('([^/?&;()]+)')}$`).exec(url)?.slice(1);
  return (
    values && Object.fromEntries(values.map((value, i) => [names[i], decodeURIComponent(value)]))
  );
}

function encodeInQuery(value: string): string {
  return new HttpUrlEncodingCodec().encodeValue(value);
}

function escapeRegExp(text: string): string {
  return text.replace(/\W/g, '\\$&');
}
