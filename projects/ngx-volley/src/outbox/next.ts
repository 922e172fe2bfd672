// Which entry goes next, or why none does. All of it is pure.

import { Entry, State } from './entry';
import { WaitReason } from './outbox';

/** All that decides what is sent, apart from the entries. */
export interface World {
  /** Set if this tab may send nothing of the partition's. */
  readonly halt?: 'stopped' | 'other-user';
  /** The entry that an attempt may have brought to the server, and that has neither ended nor failed. */
  readonly begun?: Entry;
  /** Whether the pause of this state has yet to end. */
  isPausing(state: State): boolean;
  /** Whether a later write that the entry would undo is on its way, or another page is to send the entry. */
  isHeld(entry: Entry): boolean;
}

/** The entry whose turn it is, which is to be sent now unless it `waitsFor` something. */
export interface Plan {
  readonly entry?: Entry;
  readonly waitsFor?: WaitReason;
}

/** `entries` are one partition's unsent ones, in order. It reads no further than it must. */
export function next(entries: Iterable<Entry>, world: World): Plan {
  // Were a retried write to go first, the server would take the repeat for a duplicate, and keep the older.
  const entry = world.begun ?? firstSendable(entries);
  if (!entry) return {};
  const { state } = entry;
  if (world.halt) return { entry, waitsFor: world.halt };
  if (state.type === 'waiting' && state.pause && world.isPausing(state)) {
    return { entry, waitsFor: state.pause.reason };
  }
  return { entry, waitsFor: world.isHeld(entry) ? 'other-write' : undefined };
}

function firstSendable(entries: Iterable<Entry>): Entry | undefined {
  const blockers: Blockers = new Map();
  for (const entry of entries) {
    if (entry.state.type === 'failed' || blockerOf(entry, blockers)) continue;
    // A correction may name an item that a later entry creates, which must then go first.
    const needed = new Set([entry]);
    for (const each of needed) {
      const create = each.needs.find((need) => !need.hasEnded && !needed.has(need));
      if (!create) return each;
      needed.add(create);
    }
  }
  return undefined;
}

/** What `blockerOf` has found so far. Asking in the order of the entries keeps its recursion shallow. */
export type Blockers = Map<Entry, Entry | undefined>;

/** The create of an item that the entry names, if that has failed or is blocked too. */
export function blockerOf(entry: Entry, known: Blockers = new Map()): Entry | undefined {
  if (!entry.needs.length) return undefined;
  if (!known.has(entry)) {
    // Two corrected creates may name each other.
    known.set(entry, undefined);
    const isStuck = (create: Entry): unknown =>
      create.state.type === 'failed' || (!create.hasEnded && blockerOf(create, known));
    known.set(entry, entry.needs.find(isStuck));
  }
  return known.get(entry);
}
