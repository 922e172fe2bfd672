import { Entry, isSaved } from './entry-order';
import { namesOf } from './named-ids';
import { LATEST_FORMAT, StoredWrite } from './stored-write';

/** Those of `writes` that can join `entries` in the database, each in the format that it needs there. */
export function toRecords(
  writes: readonly StoredWrite[],
  entries: readonly Entry[],
  maxBytes: number,
): StoredWrite[] {
  let bytes = 0;
  let needsLatest = false;
  /** Other tabs would send a write that names one of these items without waiting for it. */
  const unsavedItems: string[] = [];
  for (const entry of entries) {
    const { write } = entry;
    if (isSaved(entry)) bytes += write.bytes;
    else if (write.creates) unsavedItems.push(write.creates.id);
    needsLatest ||= isSaved(entry) && write.format === LATEST_FORMAT;
  }

  const records: StoredWrite[] = [];
  for (const write of writes) {
    // An older release would send a write ahead of one that it cannot read.
    needsLatest ||= write.format === LATEST_FORMAT;
    if (bytes + write.bytes > maxBytes || unsavedItems.some((id) => namesOf(write).has(id))) {
      if (write.creates) unsavedItems.push(write.creates.id);
      continue;
    }
    bytes += write.bytes;
    records.push(needsLatest ? { ...write, format: LATEST_FORMAT } : write);
  }
  return records;
}
