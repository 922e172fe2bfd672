import { CacheEntryInfo, CacheSelector } from '../api/cache-selector';
import { OptimisticUpdate } from '../api/options';
import { AttemptEnd } from './attempt-outcome';
import { Caches } from './cache-change';

/** `'waiting'` is in the outbox. A write is `'out'` before it is made, and once it counts for nothing. */
export type Phase = 'out' | 'waiting' | 'under-way' | 'taken';

/** A write as the ledger knows it, whether it is plain, queued, durable or another tab's. */
export class Write {
  /** Only `Ledger.setPhase` changes it. */
  phase: Phase = 'out';
  /** Its URL as given and as sent, each in its comparable form. */
  urls: readonly string[] = [];
  /** For a PATCH, the fields that it sets. */
  fields?: readonly string[];
  /** What it invalidates besides what the options of its attempt name. */
  invalidates: readonly CacheSelector[] = [];
  /** With their URLs resolved. */
  updates: readonly OptimisticUpdate[] = [];
  /** What one of its updates threw first. */
  thrown?: { readonly cause: unknown };
  /** Its updates are a rule's, and so hold for every read. */
  isByRule = false;
  /** Its rule has `offline`, so the app may know nothing of the outbox. */
  hasOffline = false;
  /** It is durable, and could not be sent when it was made. */
  isDeferred = false;
  /** Set once the server has taken it. `count` orders the successes, and is below 0 for those of earlier pages. */
  success?: { readonly count: number; readonly response: unknown };
  /** Set for a taken write that the outbox keeps: whether a cache entry holds it, if the entry tells. */
  isIn?: (entry: CacheEntryInfo) => boolean | undefined;
  /** Set for a durable write that this tab sends: what gathers its changes to the caches. */
  backlog?: { before(caches: Caches): Caches };

  /** One of its attempts is on the network. */
  isSending = false;
  lastEnd?: AttemptEnd;
  mayHaveArrived = false;

  constructor(
    /** Its place among all writes. */
    public sequence: number,
    readonly partition: string | null,
    readonly method: string,
    /** It adds to its URL, as most POSTs do, and replaces nothing. */
    readonly isAppend: boolean,
    readonly isDurable = false,
  ) {}
}

/** Whether a write would undo some of a later one, were it to reach the server after that. */
export function undoes(earlier: Write, later: Write): boolean {
  if (earlier.sequence >= later.sequence) return false;
  if (!earlier.urls.some((url) => later.urls.includes(url))) return false;
  if (earlier.isAppend) return later.method === 'PUT' || later.method === 'DELETE';
  const { fields } = later;
  return !earlier.fields || !fields || earlier.fields.some((field) => fields.includes(field));
}

/** Whether a cache entry holds the write's effect. A write has invalidated every entry that was there before it. */
export function isIn(write: Write, entry: CacheEntryInfo): boolean {
  return !!write.success && (write.isIn?.(entry) ?? entry.invalidatedAt === undefined);
}

export function fieldsOf({ method, body }: { method: string; body?: unknown }): Write['fields'] {
  return method === 'PATCH' && body?.constructor === Object ? Object.keys(body) : undefined;
}
