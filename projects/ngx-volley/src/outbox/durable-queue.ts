import { HttpEvent, HttpHandlerFn, HttpRequest } from '@angular/common/http';
import { DestroyRef, afterEveryRender, effect, inject, untracked } from '@angular/core';
import { Observable, Subscriber, Subscription, fromEvent, noop } from 'rxjs';
import { VolleyError } from '../api/errors';
import { RequestOptions } from '../api/options';
import { VolleyResponse } from '../api/response';
import { CacheNotice } from '../core/cache-change';
import { Call } from '../core/call';
import { DurableWrites } from '../core/durable-writes';
import { aborted } from '../core/failure';
import { Job, isReadMethod } from '../core/job';
import { OptimisticWrites } from '../core/optimistic-writes';
import { RequestSnapshot } from '../http/request-snapshot';
import { MAX_KEEPALIVE_BYTES } from '../http/unsendable';
import { Engine } from '../pipeline/engine';
import { randomId } from '../primitives/random-id';
import { withStorage } from '../primitives/web-storage';
import { ActivePartitions } from './active-partitions';
import { Callers } from './callers';
import { EntryEdits } from './entry-edits';
import { Entry, isSaved, nextEntry } from './entry-order';
import { GateHost, HttpClientGate } from './http-client-gate';
import { OtherRequests, OutboxState } from './other-requests';
import { OutboxEntry } from './outbox';
import { OutboxChannel } from './outbox-channel';
import { Keep } from './outbox-log';
import { OutboxSender, SenderHost } from './outbox-sender';
import { OutboxStore } from './outbox-store';
import { OutboxView } from './outbox-view';
import { Ending, Receipt, toError, toStoredError } from './receipt';
import { ServerIds } from './server-ids';
import { ShownWrites } from './shown-writes';
import { StoredWrite, checkDurable, fromRecord, requestOf, toStoredWrite } from './stored-write';
import { UnloadStash } from './unload-stash';

/** The settings of `withOutbox`, checked and with their defaults. */
export interface OutboxSettings {
  readonly name: string;
  readonly maxBytes: number;
  readonly accepts?: (response: VolleyResponse<unknown>, entry: OutboxEntry) => boolean;
}

/**
 * Puts the outbox together, in a browser. A write comes in by `add`, goes into the store, is sent by
 * the sender, and leaves with a receipt, which the callers, the resources and the view are given.
 */
export class DurableQueue implements DurableWrites, SenderHost, OutboxState, GateHost {
  readonly engine = inject(Engine);
  readonly store: OutboxStore;
  readonly edits: EntryEdits;
  readonly callers: Callers;
  readonly view: OutboxView;
  readonly mustBeReadFirst: boolean;
  readonly #context = this.engine.context;
  readonly #sender: OutboxSender;
  readonly #ids: ServerIds;
  readonly #shown: ShownWrites;
  readonly #others = new OtherRequests(this, this.#context);
  readonly #gate = new HttpClientGate(this);
  readonly #partitions: ActivePartitions;
  readonly #channel: OutboxChannel;
  readonly #stash: UnloadStash;
  readonly #sentAtPageHide = new WeakSet<StoredWrite>();
  /** Set in `localStorage` once the outbox has held an item's create or a rule's updates. */
  readonly #readFirstItem: string;

  constructor(private readonly settings: OutboxSettings) {
    const { name, maxBytes } = settings;
    const { clock } = this.#context;
    this.store = new OutboxStore(name, maxBytes, clock, (...message) =>
      this.#channel.post(...message),
    );
    this.#ids = new ServerIds(this.store.log);
    this.callers = new Callers(this.#context, (write, error) => this.#putBack(write, error));
    this.#shown = new ShownWrites(this.engine, this.callers, this.#ids);
    this.edits = new EntryEdits(
      this.store,
      clock,
      (write, ending) => this.#keepOf(write, ending),
      ({ url, partition }) => this.#ids.inUrl(url, partition),
    );
    this.#sender = new OutboxSender(this, name);
    this.view = new OutboxView(this.#context, this.store, this.edits, this.#sender.sendingId);
    this.#partitions = new ActivePartitions(name);
    this.#stash = new UnloadStash(name);
    this.#readFirstItem = `${name}:read-first`;
    this.mustBeReadFirst = !!withStorage((storage) => storage.getItem(this.#readFirstItem));
    this.#channel = this.#context.zone.runOutsideAngular(
      () =>
        new OutboxChannel(
          name,
          (message) => this.store.receive(message),
          () => this.#onPageHide(),
          () => this.#readAll(),
        ),
    );
    this.#listen();
    this.#readAll();
  }

  add(job: Job, subscriber: Subscriber<unknown>): boolean {
    this.#add(job, subscriber);
    return true;
  }

  addUnsent(call: Call, subscriber: Subscriber<unknown>, matchedUrl?: string): void {
    untracked(() => this.#add(this.engine.toJob(call), subscriber, matchedUrl));
  }

  withServerIds(call: Call): Call {
    return this.store.log.hasIds ? this.#ids.inCall(call, this.#context.partition()) : call;
  }

  runOther(
    request: HttpRequest<unknown>,
    send: HttpHandlerFn,
    probe?: Observable<HttpEvent<unknown>>,
  ): Observable<HttpEvent<unknown>> {
    const { store } = this;
    const isWrite = !isReadMethod(request.method) && request.method !== 'OPTIONS';
    const isEmpty = !store.entries.all.length && !store.saving.size && !store.log.hasIds;
    // A database that has not been read may hold writes, which matter to a read only if it was flagged.
    const isKnown = store.isReady ? store.isCurrent : !isWrite && !this.mustBeReadFirst;
    if (isEmpty && isKnown) return send(request);
    const snapshot = new RequestSnapshot(request).keep();
    const start = (hasWaited: boolean): Observable<HttpEvent<unknown>> => {
      return send(this.#ids.inRequest(hasWaited ? snapshot.get() : request, this.partition()));
    };
    return this.#others.run(request, isWrite, start, probe);
  }

  takesBack(job: Job): boolean {
    return this.#gate.takesBack(job);
  }

  partition(): string | null {
    const partition = untracked(() => this.#context.partition());
    this.#partitions.note(partition);
    return partition;
  }

  maySend({ partition }: StoredWrite): boolean {
    if (
      this.#context.injector.destroyed ||
      this.engine.calls.isStopped ||
      this.#channel.isPageHidden
    )
      return false;
    return partition === this.partition() && this.isActive(partition);
  }

  isActive(partition: string | null): boolean {
    return this.#partitions.isActive(partition);
  }

  isHeld(write: StoredWrite): boolean {
    return this.#others.holds(write);
  }

  toRequest(write: StoredWrite, more: RequestOptions): HttpRequest<unknown> {
    return this.#ids.inRequest(
      requestOf(write, write.url, more),
      write.partition,
      write.creates?.id,
    );
  }

  accepts(response: VolleyResponse<unknown>, entry: Entry): boolean {
    return this.settings.accepts?.(response, this.view.toView(entry, true)) !== false;
  }

  wake(): void {
    this.#sender.wake();
  }

  #add(job: Job, subscriber: Subscriber<unknown>, matchedUrl?: string): void {
    const { clock, injector } = this.#context;
    checkDurable(job);
    const write = toStoredWrite(
      job,
      injector.get(OptimisticWrites).nextTime(clock.now()),
      matchedUrl,
    );
    if (job.options.signal?.aborted) throw aborted({ job });
    this.#shown.start(job, write);
    this.callers.add(write.uid, job, subscriber);
    this.#partitions.activate(this.partition());
    if (write.creates || this.#shown.isByRule(write))
      withStorage((storage) => storage.setItem(this.#readFirstItem, '1'));
    void this.edits.add([write]).then(() => {
      const entry = this.store.entries.withUid(write.uid);
      if (entry && isSaved(entry)) this.callers.noteSaved(write);
    });
    if (this.#channel.isPageHidden) this.#onPageHide();
  }

  #listen(): void {
    const { engine, store } = this;
    const context = this.#context;
    const listening = new Subscription();
    const onStorage = ({ key, newValue }: StorageEvent): void => {
      if (newValue && this.#stash.isStashItem(key)) this.#collectStash();
    };
    listening.add(store.changes.subscribe(() => this.#onChange()));
    listening.add(store.receipts.subscribe((receipt) => this.#onReceipt(receipt)));
    listening.add(engine.calls.stopChanges.subscribe(() => this.#onChange()));
    listening.add(context.partitions.subscribe(() => queueMicrotask(() => this.#onChange())));
    listening.add(context.partitions.subscribe((partition) => this.#partitions.note(partition)));
    listening.add(context.page.on('outage', () => this.#sender.onContact(false)));
    listening.add(
      context.page.on('reconnect', (origin) =>
        origin === undefined ? this.#sender.onOnline() : this.#sender.onContact(true),
      ),
    );
    listening.add(engine.cache.notices.subscribe((notice) => this.#onNotice(notice)));
    listening.add(
      context.zone.runOutsideAngular(() =>
        fromEvent<StorageEvent>(window, 'storage').subscribe(onStorage),
      ),
    );
    // The queue notices a change of partition only by asking. One that is no signal is asked at each render.
    const notePartition = (): void => this.#partitions.note(context.partition());
    effect(notePartition);
    afterEveryRender(notePartition);
    inject(DestroyRef).onDestroy(() => {
      listening.unsubscribe();
      store.close();
      this.#channel.close();
      this.#shown.close();
      this.wake();
    });
  }

  /** At the start, and on return from the back/forward cache, where no message arrives. */
  #readAll(): void {
    this.#stash.save([]);
    void this.store.edit(this.store.entries.all.map(({ id }) => id));
    this.#collectStash();
  }

  #collectStash(): void {
    const writes = this.#stash.collect().filter((write) => fromRecord(write, 0).method);
    if (writes.length) void this.edits.add(writes);
  }

  #isOnlyInMemory(write: StoredWrite): boolean {
    const entry = this.store.entries.withUid(write.uid);
    return entry ? !isSaved(entry) : this.store.saving.has(write);
  }

  /** IndexedDB may not get to the writes that were just made. */
  #onPageHide(): void {
    const saving = [...this.store.saving];
    for (const write of this.#stash.save(saving)) {
      // It has a file, and so can only be sent. That is safe unless an earlier write waits.
      const isNext = write === saving[0] && !nextEntry(this.store.entries.of(write.partition));
      if (!isNext || write.partition !== this.partition() || this.#sentAtPageHide.has(write))
        continue;
      this.#sentAtPageHide.add(write);
      const request = this.toRequest(write, { keepalive: write.bytes < MAX_KEEPALIVE_BYTES / 2 });
      const outboxAttempt = { mayHaveArrived: false, onEnd: noop };
      this.engine
        .run({ request, options: {}, rules: [], observe: 'body', outboxAttempt })
        .subscribe({ error: noop });
    }
  }

  #onChange(): void {
    const { all } = this.store.entries;
    if (this.#context.injector.destroyed) return;
    this.#stash.release((write) => this.#isOnlyInMemory(write));
    this.view.refresh();
    this.#shown.update(all, (write) => !!write.isSending && this.maySend(write));
    for (const entry of all) if (entry.write.failed) this.#onFailed(entry);
    this.wake();
  }

  #onFailed({ id, write }: Entry): void {
    const { callers } = this;
    if (!callers.isWaiting(write)) return;
    const { error = {} } = write;
    const { status = 0 } = error;
    const result = this.#sender.results.get(write.uid);
    // `accepts` or `parse` may refuse a success. A login page or a portal refuses nothing.
    const isRefusal = (status >= 400 && status < 500) || result?.outcome?.delivery === 'taken';
    const dropsEntry =
      isRefusal &&
      callers.isListening(write) &&
      callers.jobOf(write)!.options.keepIfRefused === false;
    const thrown = result?.thrown ?? toError(error, write.url);
    callers.fail(write, thrown, dropsEntry ? this.view.discard(id) : undefined);
  }

  #onReceipt(receipt: Receipt): void {
    const { write, response } = receipt;
    const { parsed } = this.#sender.results.get(write.uid) ?? {};
    // The log that is read at the start is of earlier pages.
    const isNews = this.store.isReady;
    this.view.refresh();
    this.#shown.onReceipt(receipt);
    this.callers.noteCoalesced(receipt);
    // Its sender could not know this tab's unsaved entries.
    if (response && !parsed && !this.store.entries.all.every(isSaved))
      void this.edits.noteTaken(write);
    // Not within the store's transaction, which the app's code could keep waiting.
    void this.store.idle.then(() => {
      if (isNews) this.view.noteSent(receipt);
      return this.callers.settle(receipt, parsed);
    });
  }

  /** With the cache empty, no response is left that lacks the writes which were taken. */
  #onNotice(notice: CacheNotice): void {
    if (notice.action !== 'remove' || notice.which) return;
    this.#shown.forgetTaken();
    void this.store.edit([], () => this.store.forget((record) => 'write' in record));
  }

  #keepOf(write: StoredWrite, { response }: Ending): Keep {
    if (response && this.#shown.isByRule(write)) return 'write';
    return this.callers.areAllHere(write) ? 'nothing' : 'outcome';
  }

  /** Another tab has removed a write whose response only this page can judge, and rejects. */
  #putBack(write: StoredWrite, error: VolleyError): void {
    void this.edits.add([
      { ...write, uid: randomId(), isSending: false, failed: true, error: toStoredError(error) },
    ]);
  }
}
