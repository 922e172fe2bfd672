import { DestroyRef, effect, inject, untracked } from '@angular/core';
import { Subject, Subscriber, Subscription, noop } from 'rxjs';
import { VolleyResponse } from '../api/response';
import { CacheNotice, mapUrlOf } from '../core/cache-change';
import { Call } from '../core/call';
import { Job } from '../core/job';
import { partitionSignal } from '../core/partition-signal';
import { Stage } from '../core/trace';
import { DurableWrites } from '../ledger/durable-writes';
import { WriteStore } from '../ledger/ledger';
import { Engine } from '../pipeline/engine';
import { ActiveUser } from './active-user';
import { Backlog } from './backlog';
import { Callers } from './callers';
import { Deferrals } from './deferrals';
import { Edits } from './edits';
import { Change, Entries } from './entries';
import { Gate } from './gate';
import { Intake } from './intake';
import { Items } from './items';
import { Holds } from './locks';
import { Plan, World } from './next';
import { OrdinaryRequests } from './ordinary-requests';
import { OutboxEntry } from './outbox';
import { Reads } from './reads';
import { LONG_KEEP_MS, Receipts, SHORT_KEEP_MS } from './receipts';
import { Records } from './records';
import { Sender } from './sender';
import { Store } from './store';
import { StoredReads, pathTagOf } from './stored-reads';
import { ContextTokens } from './stored-write';
import { OutboxView } from './view';

/** The settings of `withOutbox`, checked and with their defaults. */
export interface OutboxSettings {
  readonly name: string;
  readonly maxBytes: number;
  readonly context: ContextTokens;
  readonly accepts?: (response: VolleyResponse<unknown>, entry: OutboxEntry) => boolean;
}

/**
 * Puts the outbox together, in a browser. A write comes in by the intake, is saved in the store, and is
 * sent by the sender. All else follows from the store's changes, in this tab as in any other.
 */
export class DurableQueue implements DurableWrites {
  readonly view: OutboxView;
  readonly gate: Stage = (request, next) => this.#gate.pass(request, next);
  readonly #engine = inject(Engine);
  readonly #context = this.#engine.context;
  readonly #entries = new Entries();
  readonly #holds = new Holds(() => this.#wake());
  readonly #backlog = new Backlog(this.#context, this.#engine.ledger);
  readonly #wakes = new Subject<void>();
  readonly #store: Store;
  readonly #edits: Edits;
  readonly #items: Items;
  readonly #records: Records;
  readonly #receipts: Receipts;
  readonly #user: ActiveUser;
  readonly #callers: Callers;
  readonly #intake: Intake;
  readonly #sender: Sender;
  readonly #ordinary: OrdinaryRequests;
  readonly #reads: Reads;
  readonly #deferrals: Deferrals;
  readonly #gate: Gate;
  #hasAskedToPersist = false;

  constructor({ name, maxBytes, context: tokens, accepts }: OutboxSettings) {
    const [engine, context, holds] = [this.#engine, this.#context, this.#holds];
    const tellTabs = (): void => context.page.post(`outbox ${name}`);
    const haltOf = (partition: string | null): World['halt'] => this.#haltOf(partition);
    const wake = (): void => this.#wake();
    const store = (this.#store = new Store(this.#entries, name, context, engine.ledger, tellTabs));
    const edits = (this.#edits = new Edits(store, maxBytes));
    const items = (this.#items = new Items(name));
    const records = (this.#records = new Records(name, engine, items, this.#backlog, haltOf));
    const callers = (this.#callers = new Callers(context, this.#entries, {
      discard: ({ id }) => this.view.discard(id),
      putBack: (entry, error) => this.#intake.putBack(entry, error),
    }));
    const parts = { name, engine, context, store, edits, items, callers, haltOf, wake };
    this.#receipts = new Receipts(store, context.clock, maxBytes);
    this.#user = new ActiveUser(name, context.clock, tellTabs, wake);
    this.#intake = new Intake(parts, records, holds, tokens);
    this.#sender = new Sender({
      ...parts,
      requestOf: (entry) => this.#intake.requestOf(entry),
      maySend: ({ job, record }, request) =>
        !haltOf(record.partition) && this.#user.allows(request, !!job && !record.isDeferred),
      accepts: (response, entry) => accepts && accepts(response, this.view.toView(entry)) !== false,
      isHeld: (entry) => this.#ordinary.holds(entry) || holds.isHeld(entry),
      keepMsOf: (entry) => {
        const isOnlyHere = entry.job && entry.write.coalesceKey === undefined;
        return isOnlyHere && !entry.record.isByRule ? SHORT_KEEP_MS : LONG_KEEP_MS;
      },
    });
    const plan = (partition: string | null): Plan => this.#sender.plan(partition);
    this.#ordinary = new OrdinaryRequests(parts, plan, this.#wakes);
    const stored = new StoredReads(parts);
    this.#reads = new Reads(parts, this.#ordinary, stored, this.#wakes);
    this.#deferrals = new Deferrals(parts, stored);
    this.#gate = new Gate(engine, this.#ordinary, this.#reads);
    this.view = new OutboxView(parts, this.#sender, this.#receipts);
    this.#listen(`outbox ${name}`);
  }

  add(job: Job, subscriber: Subscriber<unknown>, sent = job): boolean {
    const { snapshot, recall } = this.#gate.passingAs(sent) ?? {};
    if (job.call.chain && !recall) {
      if (ngDevMode) this.#context.warn("Another HttpClient's writes need their own withOutbox().");
      return false;
    }
    const to = recall?.() ?? subscriber;
    try {
      this.#intake.add(job, sent, snapshot?.get() ?? job.request, to);
      this.#partition();
      this.#user.vouch();
      this.#wake();
    } catch (thrown) {
      to.error(thrown);
    }
    return true;
  }

  withServerIds(call: Call): Call {
    const items = this.#items;
    if (items.isEmpty) return call;
    const { options } = call;
    const asker = { partition: this.#context.partition() };
    const request = items.inRequest(call.request, asker);
    if (!Array.isArray(options.invalidates))
      return request === call.request ? call : { ...call, request };
    const invalidates = options.invalidates.map((which) =>
      mapUrlOf(which, (url) => items.inUrl(url, asker)),
    );
    return { ...call, request, options: { ...options, invalidates } };
  }

  #listen(topic: string): void {
    const { calls, cache, ledger } = this.#engine;
    const { page, partitions } = this.#context;
    const { pauses } = this.#sender;
    const store = this.#store;
    const wake = (): void => this.#wake();
    const listening = new Subscription();
    const asStore: WriteStore = {
      whenRead: store.look(),
      tagsFor: (job, askedAt) => [
        ...(store.isRead ? [this.#records.stamp(askedAt)] : []),
        ...(job?.call.offline && job.options.cacheKey === undefined ? [pathTagOf(job)] : []),
      ],
      isUserInDoubt: () => !this.#user.mayAllow,
      onResult: (request, result) => this.#reads.onResult(request, result),
      admit: (...ordinary) => this.#ordinary.admit(...ordinary),
    };
    const listeners = [
      this.#entries.changes.subscribe((changes) => this.#onChanges(changes)),
      calls.stopChanges.subscribe(wake),
      cache.notices.subscribe((notice) => this.#onNotice(notice)),
      // The queue may notice the change while a signal is being computed.
      partitions.subscribe((partition) => (this.#user.follow(partition), queueMicrotask(wake))),
      page.onMessage(topic, () => store.look()),
      page.on('storage', (item) =>
        (item ?? this.#user.item) === this.#user.item ? wake() : this.#user.onStorage(),
      ),
      page.on('hide', wake),
      // No message has arrived in the back/forward cache.
      page.on('return', () => store.look()),
      page.on('outage', () => pauses.onRead(false)),
      page.on('reconnect', (origin) => (origin ? pauses.onRead(true) : pauses.onOnline())),
      this.#intake.listen(),
    ];
    listeners.forEach((listener) => listening.add(listener));
    ledger.stores.add(asStore);
    const partition = partitionSignal(this.#context);
    effect(() => (partition(), untracked(wake)));
    inject(DestroyRef).onDestroy(() => {
      listening.unsubscribe();
      ledger.stores.delete(asStore);
      this.#backlog.end();
      this.#records.close(this.#entries);
      this.#receipts.close();
      this.#user.close();
      this.#holds.update(false);
      this.#sender.close();
      store.close();
    });
  }

  #onChanges(changes: readonly Change[]): void {
    const [store, items] = [this.#store, this.#items];
    // The writes that this page has made so far may name items of which it has only now learnt.
    const early = changes.some(({ source }) => source === 'history')
      ? [...this.#entries.unsaved, ...this.#entries.saving].map((entry): Change => ({ entry }))
      : [];
    for (const { entry } of changes) items.update(entry);
    for (const { entry, before } of [...changes, ...early]) {
      if (entry.write !== before?.write) items.link(entry);
    }
    this.#engine.ledger.together(() => this.#records.update([...changes, ...early]));
    if (store.isRead) items.saveNote();
    this.#edits.catchUp();
    this.#deferrals.note(changes);
    this.view.refresh(changes);
    for (const change of changes) {
      if (change.entry.state.type !== change.before?.progress.state.type) this.#onNewState(change);
    }
    this.#wake();
  }

  #onNewState({ entry, source }: Change): void {
    const { state, write, record } = entry;
    if (entry.hasEnded) this.#receipts.tidySoon(source === 'history');
    if (source === 'history') return this.#sender.pauses.skip(state);
    if (state.type === 'waiting' || state.type === 'sending') return;
    // Its sender could not know this tab's unsaved entries.
    if (state.type === 'taken' && !source && this.#entries.unsaved.size) {
      this.#edits.overtake(record, write.body, write.coalesceKey);
    }
    // Not within a transaction, which the app's code could keep waiting.
    void this.#store.inTurn(() => {
      if (state.type === 'taken' && state.response) this.view.noteSent(entry, state.response);
      void this.#callers.settle(entry, state, source === 'own');
    });
  }

  /** With the cache empty, no response is left that lacks the writes which were taken. */
  #onNotice(notice: CacheNotice): void {
    if (notice.action === 'remove' && !notice.which) void this.#receipts.eraseAll();
  }

  /** Acts on all that may have changed what is to be sent. */
  #wake(): void {
    const { injector, page } = this.#context;
    if (injector.destroyed) return;
    const partition = this.#partition();
    const plan = this.#sender.plan(partition);
    const { entry, waitsFor } = plan;
    this.#holds.update(!page.isHidden);
    this.#sender.follow(partition, plan);
    this.#deferrals.follow(partition, plan);
    for (const begun of this.#entries.begun) this.#records.setPhase(begun);
    if (!entry || waitsFor) this.#backlog.end();
    if (entry?.error && entry.id > 0 && !this.#hasAskedToPersist) {
      this.#hasAskedToPersist = true;
      // A browser may evict a site's storage, unless it has been asked not to.
      navigator.storage?.persist?.().catch(noop);
    }
    this.view.refresh();
    this.#wakes.next();
  }

  #haltOf(partition: string | null): World['halt'] {
    const { injector, page } = this.#context;
    if (injector.destroyed || page.isHidden || this.#engine.calls.isStopped) return 'stopped';
    return partition === this.#partition() && this.#user.mayAllow ? undefined : 'other-user';
  }

  #partition(): string | null {
    const partition = untracked(() => this.#context.partition());
    this.#user.follow(partition);
    return partition;
  }
}
