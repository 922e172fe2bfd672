// Which entry goes next, and which entries stand in each other's way. All of it is pure.

import { comparable } from '../http/address';
import { namesOf } from './named-ids';
import { StoredWrite } from './stored-write';

/** A write in the outbox. One that is not saved has a negative id. */
export interface Entry {
  readonly id: number;
  readonly write: StoredWrite;
}

/** As much of a write, durable or not, as decides whether it conflicts with another. */
export interface Change {
  readonly method: string;
  readonly url: string;
  readonly body?: unknown;
}

/** The entries of one partition that name a failed or blocked create, each with the id of that entry. */
export function findBlocked(entries: readonly Entry[]): Map<Entry, number> {
  const blocked = new Map<Entry, number>();
  const stuckCreates = new Map<string, number>();
  for (const entry of entries) {
    const { creates, failed } = entry.write;
    const named = stuckCreates.size
      ? [...namesOf(entry.write)].find((name) => stuckCreates.has(name))
      : undefined;
    if (named !== undefined && !failed) blocked.set(entry, stuckCreates.get(named)!);
    if (creates && (failed || named !== undefined)) stuckCreates.set(creates.id, entry.id);
  }
  return blocked;
}

/** `first`, and the later entries that name an item which it or one of them creates. */
export function withDependents(first: Entry, entries: readonly Entry[]): Entry[] {
  const found = [first];
  if (!first.write.creates) return found;
  const ids = [first.write.creates.id];
  for (const entry of entries.slice(entries.indexOf(first) + 1)) {
    if (!ids.some((id) => namesOf(entry.write).has(id))) continue;
    found.push(entry);
    if (entry.write.creates) ids.push(entry.write.creates.id);
  }
  return found;
}

/** Those of one partition's entries that do not wait for the app. */
export function sendable(entries: readonly Entry[]): Entry[] {
  const blocked = findBlocked(entries);
  return entries.filter((entry) => !entry.write.failed && !blocked.has(entry));
}

/** The entry of one partition that is to be sent next, once its pause is over. */
export function nextEntry(entries: readonly Entry[]): Entry | undefined {
  const ready = sendable(entries);
  // One that may have arrived is finished first. Were a retried one to go between, the server would
  // take the repeat for a duplicate, and the older write would stay.
  const isBegun = ({ write }: Entry): boolean =>
    !!write.isSending || (!!write.mayHaveArrived && write.triedAt !== undefined);
  return ready.find(isBegun) ?? ready[0];
}

/** Whether `earlier` would undo some of `later`, were it sent after it. */
export function conflicts(earlier: Change, later: Change): boolean {
  if (!isSameUrl(earlier.url, later.url)) return false;
  // A POST adds to its URL. Only a later write that replaces the whole is undone by it.
  if (earlier.method === 'POST') return later.method === 'PUT' || later.method === 'DELETE';
  if (earlier.method !== 'PATCH' || later.method !== 'PATCH') return true;
  const [a, b] = [earlier.body, later.body].map((body) =>
    body?.constructor === Object ? Object.keys(body) : undefined,
  );
  return !a || !b || a.some((field) => b.includes(field));
}

/** One may have a base URL before it, which an interceptor gives to the other. */
function isSameUrl(a: string, b: string): boolean {
  const [shorter, longer] = [comparable(a), comparable(b)].sort((x, y) => x.length - y.length);
  return (
    shorter === longer ||
    (longer.includes('//') &&
      !shorter.includes('//') &&
      longer.endsWith(shorter.replace(/^\/?/, '/')))
  );
}
