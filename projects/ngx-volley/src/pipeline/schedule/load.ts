import { sizeOf } from '../../http/body';
import { toJson } from '../../http/request-snapshot';
import { Job } from '../../model/job';

/** What a request asks of the network. */
export interface Load {
  readonly origin: string;
  readonly url: string;
  /**
   * Each kind has a rate of its own, as its bytes mean something else: text is counted after it is
   * decompressed, uploads go the other way, and an element hides its size.
   */
  readonly kind: 'json' | 'text' | 'blob' | 'arraybuffer' | 'upload' | 'element';
  /** What it counts as where no progress events tell: an upload's size, or a guess for an element. */
  readonly bytes?: number;
}

/** TCP sends a smaller body in one go, so its response matters more. */
const LEAST_UPLOAD_BYTES = 14_000;
/** So that six start. The rate of elements is measured in this unit, so it need not be right. */
export const ELEMENT_BYTES = 20_000;

export function loadOf({ origin, url, request, transport }: Job): Load {
  if (transport.backend.hidesSize) return { origin, url, kind: 'element', bytes: ELEMENT_BYTES };
  const { body, responseType } = request;
  const parts: unknown[] = [];
  if (body instanceof FormData) body.forEach((part) => parts.push(part));
  const size = body ? sizeOf(parts.length ? parts : body) : 0;
  const bytes =
    size >= 0 ? size : (body instanceof URLSearchParams ? `${body}` : (toJson(body) ?? '')).length;
  return bytes > LEAST_UPLOAD_BYTES
    ? { origin, url, kind: 'upload', bytes }
    : { origin, url, kind: responseType };
}
