import { computed, signal, untracked } from '@angular/core';
import { Subject } from 'rxjs';
import { checkNoMore, checkType } from '../primitives/check';
import { Change } from './entries';
import { Entry, ItemId, StoredResponse } from './entry';
import { Blockers, blockerOf } from './next';
import { Outbox, OutboxEntry, SentWrite, WaitReason } from './outbox';
import { Parts } from './parts';
import { Receipts, toError, toResponse } from './receipts';
import { Sender } from './sender';
import { bodyOf } from './stored-write';

/** The outbox as the app sees it: the present partition's entries, and what it may do with them. */
export class OutboxView implements Outbox {
  readonly #version = signal(0);
  readonly #sent = new Subject<SentWrite>();
  /** The entries as they were last listed. One that has not changed stays the same object. */
  #views = new Map<Entry, OutboxEntry>();
  #listed: readonly OutboxEntry[] = [];
  /** What held for all of them, and whose turn it was. */
  #last?: {
    readonly partition: string | null;
    readonly behind: WaitReason;
    readonly first?: Entry;
  };
  /** Those of them that have changed since. */
  readonly #changed = new Set<Entry>();

  readonly sent = this.#sent.asObservable();
  readonly ready = computed(() => (this.#version(), this.parts.store.isReady));

  readonly entries = computed(() => {
    this.#version();
    const partition = this.parts.context.partition();
    return untracked(() => this.#list(partition));
  });

  constructor(
    private readonly parts: Parts,
    private readonly sender: Sender,
    private readonly receipts: Receipts,
  ) {}

  /** Call it when the entries, the ids or the partition may have changed. */
  refresh(changes: readonly Change[] = []): void {
    for (const { entry } of changes) {
      const view = this.#views.get(entry);
      // What blocks other entries has changed too, if a create fails or a write is corrected.
      const mayBlock =
        view?.state === 'failed' || (entry.state.type === 'failed' && entry.dependents.size);
      if (view) this.#changed.add(entry);
      if (view ? mayBlock : !entry.hasEnded) this.#last = undefined;
    }
    untracked(() => this.#version.update((version) => version + 1));
  }

  noteSent(entry: Entry, response: StoredResponse): void {
    if (!this.#sent.observed || entry.record.partition !== this.parts.context.partition()) return;
    const sent = { entry: this.toView(entry), response: toResponse(response) };
    this.parts.context.zone.run(() => this.#sent.next(sent));
  }

  idOf(id: ItemId): ItemId {
    this.#version();
    return this.parts.items.idOf(id, { partition: this.parts.context.partition() }) ?? id;
  }

  async retry(id: number, changes: { body?: unknown } = {}): Promise<void> {
    checkType('the changes of retry', changes, 'object');
    const { body, ...rest } = changes;
    checkNoMore(rest);
    await this.parts.edits.retry(id, changes);
  }

  discard(id: number): Promise<void> {
    return this.parts.store.update(() => {
      const entry = this.parts.store.entries.byId.get(id);
      if (entry) this.parts.edits.discard(entry);
    });
  }

  clear(): Promise<void> {
    const { store, context, edits } = this.parts;
    const partition = context.partition();
    return store.update(() => {
      // One that has no id yet was made after this call.
      for (const entry of store.entries.unsent(partition)) if (entry.id) edits.discard(entry);
      for (const entry of store.entries.ended) {
        if (entry.record.partition === partition) this.receipts.erase(entry, false);
      }
    });
  }

  toView(entry: Entry, reason?: WaitReason, blockedBy?: number): OutboxEntry {
    const { id, write, error } = entry;
    const isSending = this.sender.isSending(entry);
    const state = entry.state.type === 'failed' ? 'failed' : isSending ? 'sending' : 'waiting';
    const waitingFor = state === 'waiting' ? reason : undefined;
    const last = this.#changed.has(entry) ? undefined : this.#views.get(entry);
    if (last?.state === state && last.waitingFor === waitingFor && last.blockedBy === blockedBy)
      return last;
    return {
      id,
      method: write.method,
      url: write.url,
      body: bodyOf(write),
      state,
      waitingFor,
      error: error && toError(error, write.url),
      saved: id > 0,
      createdAt: write.createdAt,
      createdId: write.creates?.id,
      blockedBy,
    };
  }

  /** While a backlog is being sent, this looks only at the few entries that have changed. */
  #list(partition: string | null): readonly OutboxEntry[] {
    const { entry: first, waitsFor } = this.sender.plan(partition);
    const behind = waitsFor === 'stopped' || waitsFor === 'other-user' ? waitsFor : 'other-write';
    const last = this.#last;
    // A create that has just failed may block others, though its change is yet to be announced.
    const isSame =
      last?.partition === partition &&
      last.behind === behind &&
      last.first?.state.type !== 'failed';
    const views = isSame ? this.#views : new Map<Entry, OutboxEntry>();
    const entries = isSame
      ? [...this.#changed, last.first, first].filter((entry): entry is Entry => views.has(entry!))
      : [...this.parts.store.entries.unsent(partition)].filter(({ id }) => id);
    const blockers: Blockers = new Map();
    for (const entry of entries) {
      const reason = entry === first ? waitsFor : behind;
      if (entry.hasEnded) views.delete(entry);
      else views.set(entry, this.toView(entry, reason, blockerOf(entry, blockers)?.id));
    }
    this.#views = views;
    this.#last = { partition, behind, first };
    this.#changed.clear();
    const listed = [...views.values()];
    const isEqual =
      listed.length === this.#listed.length &&
      listed.every((view, at) => view === this.#listed[at]);
    return isEqual ? this.#listed : (this.#listed = listed);
  }
}
