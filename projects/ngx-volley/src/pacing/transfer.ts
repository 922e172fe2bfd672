import { Load } from '../core/load';
import { RateMeter } from './rate-meter';
import { Route } from './route';

/** How much gzip shrinks text, where no `Content-Length` tells. Race: `prefetch`. */
const TEXT_COMPRESSION = 4;

/** A request that is about to start. */
export interface Candidate {
  readonly load: Load;
  /** It is a LOW call or an image, and not one of a page or a flood of calls. */
  readonly isLow: boolean;
  readonly isPaced: boolean;
}

/** A request in flight, as the link's budget measures it. Only the budget writes to it. */
export interface Transfer extends Candidate {
  readonly route: Route;
  readonly meter: RateMeter;
  /** Its place in the order of starting. */
  readonly sequence: number;
  readonly startedAt: number;
  /** It started while the link's queue was being drained. */
  readonly isProbe: boolean;
  /** It started while bytes were overdue, as they are behind a lost packet. */
  readonly startedInSilence: boolean;
  /** What its meter had counted when it started. */
  readonly meterBytesBefore: number;
  firstByteAt?: number;
  /** Both count bytes on the link. */
  loadedBytes: number;
  totalBytes?: number;
}

/** How many bytes have crossed the link when script has seen `decodedBytes` of the response. */
export function bytesOnLink({ load, totalBytes }: Transfer, decodedBytes: number): number {
  if (load.bytes) return load.bytes;
  if (totalBytes !== undefined) return Math.min(decodedBytes, totalBytes);
  return load.kind === 'text' ? decodedBytes / TEXT_COMPRESSION : decodedBytes;
}

/** What has yet to cross the link. `expectedBytes` is the whole size, should nothing else tell it. */
export function remainingBytes(transfer: Transfer, expectedBytes: number): number {
  const { load, loadedBytes, totalBytes } = transfer;
  const bytes = load.bytes ?? totalBytes;
  if (bytes !== undefined) return Math.max(bytes - loadedBytes, 0);
  // A response that has outgrown its route is likely to go on.
  return Math.max(expectedBytes - loadedBytes, loadedBytes / 4);
}
