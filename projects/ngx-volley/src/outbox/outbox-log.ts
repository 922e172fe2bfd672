import { sizeOf } from '../http/body';
import { LruMap } from '../primitives/lru-map';
import { Entry } from './entry-order';
import { namesOf } from './named-ids';
import { Receipt, ServerId } from './receipt';

/** The log keeps this many receipts, and this many ids. */
export const MAX_LOG_RECORDS = 1000;
/** A week. A page that is away for longer is not brought back by its browser. */
const MAX_RECEIPT_AGE_MS = 604_800_000;
/** The receipts may take this part of the outbox's `maxBytes`, on top of it. */
const BYTES_SHARE = 0.2;

/** The server's id for an item that the app made. */
interface IdRecord {
  readonly partition: string | null;
  readonly appId: string;
  readonly serverId: ServerId;
}

export type LogRecord = IdRecord | Receipt;

/**
 * What is remembered of writes that have left the outbox: the server's ids, and the receipts that
 * another page may need. This is the copy in memory of the database's `log`.
 */
export class OutboxLog {
  /** The highest key that has been read. */
  lastRead = 0;
  /** By key, oldest first. */
  readonly #records = new Map<number, { record: LogRecord; bytes: number }>();
  readonly #serverIds = new Map<string, ServerId>();
  /** The `uid`s of the writes that are known to have left. */
  readonly #left = new LruMap<string, true>(2 * MAX_LOG_RECORDS);

  constructor(private readonly maxBytes: number) {}

  get hasIds(): boolean {
    return this.#serverIds.size > 0;
  }

  serverIdOf(partition: string | null | undefined, appId: string): ServerId | undefined {
    return this.#serverIds.get(JSON.stringify([partition, appId]));
  }

  hasLeft(uid: string): boolean {
    return !!this.#left.peek(uid);
  }

  /** Returns false for a receipt that was known already. */
  noteReceipt(receipt: Receipt): boolean {
    if (this.hasLeft(receipt.write.uid)) return false;
    this.#left.set(receipt.write.uid, true);
    const ids = idRecordOf(receipt);
    if (ids) this.#noteIds(ids);
    return true;
  }

  /** Takes in a record that was read. Returns it if it is a receipt. A damaged one is skipped. */
  noteRecord(key: number, stored: unknown): Receipt | undefined {
    const record = Object(stored);
    const isReceipt = typeof record.write?.uid === 'string';
    this.lastRead = key;
    this.#records.set(key, { record, bytes: isReceipt ? sizeOf(record) : 0 });
    if ('appId' in record) this.#noteIds(record);
    return isReceipt ? record : undefined;
  }

  /** Forgets the records that `matches`, and returns their keys. */
  remove(matches: (record: LogRecord) => boolean): number[] {
    const keys: number[] = [];
    for (const [key, { record }] of this.#records) {
      if (!matches(record)) continue;
      keys.push(key);
      this.#records.delete(key);
      if ('appId' in record)
        this.#serverIds.delete(JSON.stringify([record.partition, record.appId]));
    }
    return keys;
  }

  /** Forgets what is past the limits, but no id that `unsent` names. Returns the keys. */
  trim(now: number, unsent: readonly Entry[]): number[] {
    let named: Set<string> | undefined;
    const excess = new Set<LogRecord>();
    let [ids, receipts, receiptBytes] = [0, 0, 0];
    for (const { record, bytes } of [...this.#records.values()].reverse()) {
      if ('appId' in record) {
        if (++ids <= MAX_LOG_RECORDS) continue;
        named ??= new Set(unsent.flatMap(({ write }) => [...namesOf(write)]));
        if (!named.has(record.appId)) excess.add(record);
        continue;
      }
      receiptBytes += bytes;
      const fits = ++receipts <= MAX_LOG_RECORDS && receiptBytes <= BYTES_SHARE * this.maxBytes;
      if (!fits || !(now - record.time < MAX_RECEIPT_AGE_MS)) excess.add(record);
    }
    return this.remove((record) => excess.has(record));
  }

  #noteIds({ partition, appId, serverId }: IdRecord): void {
    this.#serverIds.set(JSON.stringify([partition, appId]), serverId);
  }
}

/** How much of a receipt goes into the log, beside any id. */
export type Keep =
  /** Nothing: the write's subscriber is in this page. */
  | 'nothing'
  /** The outcome, for the page that made the write, which may be in the back/forward cache. */
  | 'outcome'
  /** The body too, from which a rule works out the write's optimistic updates. */
  | 'write';

export function logRecordsOf(receipt: Receipt, keep: Keep): LogRecord[] {
  const ids = idRecordOf(receipt);
  const records: LogRecord[] = ids ? [ids] : [];
  if (keep === 'nothing') return records;
  const write =
    keep === 'write' ? receipt.write : { ...receipt.write, body: undefined, isForm: false };
  // Headers may hold a token.
  const response = receipt.response && { ...receipt.response, headers: undefined, url: undefined };
  return [...records, { ...receipt, write, response }];
}

function idRecordOf({
  write: { partition = null, creates },
  serverId,
}: Receipt): IdRecord | undefined {
  return creates && serverId !== undefined ? { partition, appId: creates.id, serverId } : undefined;
}
