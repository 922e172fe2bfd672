import { Signal, computed, signal, untracked } from '@angular/core';
import { Subject } from 'rxjs';
import { QueueContext } from '../core/queue-context';
import { copyOf } from '../http/body';
import { checkNoMore, checkType } from '../primitives/check';
import { EntryEdits } from './entry-edits';
import { Entry, findBlocked, isSaved } from './entry-order';
import { Outbox, OutboxEntry, SentWrite } from './outbox';
import { LogRecord } from './outbox-log';
import { OutboxStore } from './outbox-store';
import { Receipt, ServerId, responseOfReceipt, toError } from './receipt';
import { bodyOf } from './stored-write';

/** The outbox as the app sees it: the present partition's entries, and what it may do with them. */
export class OutboxView implements Outbox {
  readonly #version = signal(0);
  readonly #sent = new Subject<SentWrite>();
  /** An entry that has not changed stays the same object. */
  readonly #views = new WeakMap<Entry, OutboxEntry>();

  readonly sent = this.#sent.asObservable();

  readonly ready = computed(() => {
    this.#version();
    return this.store.isReady;
  });

  readonly entries = computed(() => {
    this.#version();
    const entries = this.store.entries.of(this.context.partition());
    const blocked = findBlocked(entries);
    const sendingId = this.sendingId();
    return entries.map((entry) => this.toView(entry, entry.id === sendingId, blocked.get(entry)));
  });

  constructor(
    private readonly context: QueueContext,
    private readonly store: OutboxStore,
    private readonly edits: EntryEdits,
    private readonly sendingId: Signal<number>,
  ) {}

  /** Call it when the entries, the ids or the partition may have changed. */
  refresh(): void {
    untracked(() => this.#version.update((version) => version + 1));
  }

  noteSent(receipt: Receipt): void {
    if (
      !this.#sent.observed ||
      !receipt.response ||
      receipt.write.partition !== this.context.partition()
    )
      return;
    const sent = { entry: this.toView(receipt), response: responseOfReceipt(receipt) };
    this.context.zone.run(() => this.#sent.next(sent));
  }

  idOf(id: string): ServerId {
    this.#version();
    return this.store.log.serverIdOf(this.context.partition(), id) ?? id;
  }

  async retry(id: number, changes: { body?: unknown } = {}): Promise<void> {
    checkType('the changes of retry', changes, 'object');
    const { body, ...rest } = changes;
    checkNoMore(rest);
    await this.edits.retry(id, changes);
  }

  discard(id: number): Promise<void> {
    return this.edits.discard(() => this.store.entries.all.filter((entry) => entry.id === id));
  }

  async clear(): Promise<void> {
    const { store } = this;
    const partition = this.context.partition();
    await this.edits.discard(() => store.entries.of(partition));
    const isOwn = (record: LogRecord): boolean =>
      ('write' in record ? record.write : record)?.partition === partition;
    // The receipts of what was just discarded are in the log only now.
    await store.edit([], () => store.forget(isOwn));
  }

  toView(entry: Entry, isSending = false, blockedBy?: number): OutboxEntry {
    const { id, write } = entry;
    const state = write.failed ? 'failed' : isSending ? 'sending' : 'waiting';
    const known = this.#views.get(entry);
    if (known?.state === state && known.blockedBy === blockedBy) return known;
    const view: OutboxEntry = {
      id,
      method: write.method,
      url: write.url,
      body: write.isForm ? bodyOf(write) : copyOf(write.body),
      state,
      error: write.error && toError(write.error, write.url),
      saved: isSaved(entry),
      createdAt: Math.floor(write.createdAt),
      blockedBy,
    };
    this.#views.set(entry, view);
    return view;
  }
}
