import { sizeOf } from '../../http/body';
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
  /** An upload's size. */
  readonly bytes?: number;
}

/** TCP sends a smaller body in one go, so its response matters more. */
const LEAST_UPLOAD_BYTES = 14_000;

export function loadOf({ origin, url, request, transport }: Job): Load {
  const { body, responseType } = request;
  const parts: unknown[] = [];
  if (body instanceof FormData) body.forEach((part) => parts.push(part));
  const bytes = body ? sizeOf(parts.length ? parts : body) : 0;
  return bytes > LEAST_UPLOAD_BYTES
    ? { origin, url, kind: 'upload', bytes }
    : { origin, url, kind: transport.backend.hidesSize ? 'element' : responseType };
}
