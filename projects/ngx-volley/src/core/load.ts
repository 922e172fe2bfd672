import { sizeOf } from '../http/body';
import { toJson } from '../http/request-snapshot';
import { Job } from './job';

/** What a request asks of the network. */
export interface Load {
  readonly origin: string;
  /** The name that it shares with requests whose responses are likely to be alike. */
  readonly route: string;
  /**
   * Each kind has a rate of its own, as its bytes mean something else: the size of text on the link
   * is often a guess, uploads go the other way, and an element hides its size.
   */
  readonly kind: 'text' | 'binary' | 'upload' | 'element';
  /** What it counts as where no progress events tell: an upload's size, or a guess for an element. */
  readonly bytes?: number;
  readonly isWrite?: boolean;
}

/** TCP sends a smaller body in one go, so its response matters more. */
const MIN_UPLOAD_BYTES = 14_000;
/** The rate of elements is measured in this unit, so it need not be right. */
export const ELEMENT_BYTES = 20_000;

/** A path segment, a query value or a word of a `cacheKey`. */
const WORD = /[^/?&=,:"\s]+/g;
const FILE_NAME = /[^/?]*(?=\?|$)/;

export function loadOf(job: Job): Load {
  const { origin, isWrite, request } = job;
  if (job.call.element) {
    return { origin, route: routeOf(job, true), kind: 'element', bytes: ELEMENT_BYTES };
  }
  const isText = request.responseType === 'json' || request.responseType === 'text';
  const route = routeOf(job, !isText);
  const bytes = request.body ? sizeOnLink(request.body) : 0;
  if (bytes > MIN_UPLOAD_BYTES) return { origin, route, kind: 'upload', bytes, isWrite };
  return { origin, route, kind: isText ? 'text' : 'binary', isWrite };
}

function routeOf({ origin, url, request, options }: Job, isFile: boolean): string {
  const path = url.slice(origin.length);
  // A file's name is an id, whatever it looks like. A `cacheKey` tells GraphQL operations apart.
  const name = isFile ? path.replace(FILE_NAME, '') : `${path} ${options.cacheKey ?? ''}`;
  return `${request.method} ${routeName(origin, name)}`;
}

/** A URL without its ids, which are the words that have a digit in them. */
export function routeName(origin: string, path: string): string {
  return origin + path.replace(WORD, (word) => (/\d/.test(word) ? '*' : word));
}

function sizeOnLink(body: unknown): number {
  const parts: unknown[] = [];
  if (body instanceof FormData) body.forEach((part) => parts.push(part));
  const size = sizeOf(parts.length ? parts : body);
  if (size >= 0) return size;
  return (body instanceof URLSearchParams ? `${body}` : (toJson(body) ?? '')).length;
}
