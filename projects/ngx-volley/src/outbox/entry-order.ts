// Which entry goes next, and which entries stand in each other's way. All of it is pure.

import { comparable } from '../http/address';
import { namesOf } from './named-ids';
import { StoredWrite } from './stored-write';

/** A write in the outbox. One that is not saved has a negative id. */
export interface Entry {
  readonly id: number;
  readonly write: StoredWrite;
}

export function isSaved({ id }: Entry): boolean {
  return id > 0;
}

/** As much of a write, durable or not, as decides whether it conflicts with another. */
export interface Change {
  readonly method: string;
  readonly url: string;
  readonly body?: unknown;
}

/** The entries of one partition that name a failed or blocked create, each with the id of that entry. */
export function findBlocked(entries: readonly Entry[]): Map<Entry, number> {
  const failed = entries.filter(({ write }) => write.failed);
  return findDependents(failed, entries);
}

/** `first`, and the entries that name an item which it or one of them creates. */
export function withDependents(first: Entry, entries: readonly Entry[]): Entry[] {
  return [first, ...findDependents([first], entries).keys()];
}

/**
 * The other entries that depend on one of `roots`, each with the id of the create that it names. One
 * may stand ahead of that create, if its body was corrected.
 */
function findDependents(roots: readonly Entry[], entries: readonly Entry[]): Map<Entry, number> {
  const dependents = new Map<Entry, number>();
  const rootIds = new Set(roots.map(({ id }) => id));
  const creators = new Map<string, number>();
  const noteCreate = ({ id, write: { creates } }: Entry): void =>
    void (creates && creators.set(creates.id, id));
  roots.forEach(noteCreate);
  for (let known = 0; known < creators.size;) {
    known = creators.size;
    for (const entry of entries) {
      if (rootIds.has(entry.id) || dependents.has(entry)) continue;
      const named = [...namesOf(entry.write)].find((name) => creators.has(name));
      if (named === undefined) continue;
      dependents.set(entry, creators.get(named)!);
      noteCreate(entry);
    }
  }
  return dependents;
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
  return ready.find(isBegun) ?? (ready[0] && firstNeededBy(ready[0], ready));
}

/** The entry itself, unless it needs the server's id for an item that one of `others` has yet to create. */
function firstNeededBy(entry: Entry, others: readonly Entry[]): Entry {
  const create = others.find(
    ({ write: { creates } }) => creates?.from && namesOf(entry.write).has(creates.id),
  );
  const rest = (): Entry[] => others.filter((other) => other !== entry);
  return create ? firstNeededBy(create, rest()) : entry;
}

/** Whether `earlier` would undo some of `later`, were it sent after it. */
export function conflicts(earlier: Change, later: Change): boolean {
  if (!mayBeSameUrl(earlier.url, later.url)) return false;
  // A POST adds to its URL. Only a later write that replaces the whole is undone by it.
  if (earlier.method === 'POST') return later.method === 'PUT' || later.method === 'DELETE';
  if (earlier.method !== 'PATCH' || later.method !== 'PATCH') return true;
  const [a, b] = [earlier.body, later.body].map((body) =>
    body?.constructor === Object ? Object.keys(body) : undefined,
  );
  return !a || !b || a.some((field) => b.includes(field));
}

/** One may have a base URL before it, which an interceptor gives to the other. */
function mayBeSameUrl(a: string, b: string): boolean {
  const [shorter, longer] = [comparable(a), comparable(b)].sort((x, y) => x.length - y.length);
  return (
    shorter === longer ||
    (longer.includes('//') &&
      !shorter.includes('//') &&
      longer.endsWith(shorter.replace(/^\/?/, '/')))
  );
}
