import { HttpHeaders } from '@angular/common/http';
import { DestroyRef, computed, effect, inject, signal, untracked } from '@angular/core';
import { Subject, Subscriber, defer, identity } from 'rxjs';
import { VolleyError } from '../api/errors';
import { RequestOptions } from '../api/options';
import { VolleyResponse } from '../api/response';
import { Call, toHttpRequest } from '../core/call';
import { DurableWrites } from '../core/durable-writes';
import { aborted } from '../core/failure';
import { Job } from '../core/job';
import { headersOf } from '../http/headers';
import { Engine } from '../pipeline/engine';
import { afterFailure } from './after-failure';
import { Outbox, OutboxEntry } from './outbox';
import { DISCARDED, OutboxStore, Receipt } from './outbox-store';
import { StoredWrite, bodyOf, plain, toError, toStoredWrite } from './stored-write';

/** The silence that an attempt is allowed stops growing here: 4 minutes by the default policy. */
const MAX_PATIENT_ATTEMPT = 3;
/** How soon waiting writes notice the change of a partition that is no signal. */
const POLL_MS = 1000;

/** What only the page that made a write has of it. */
interface Caller {
  readonly job: Job;
  readonly subscriber: Subscriber<unknown>;
  /** Keeps its optimistic updates pending, whatever the subscriber does. A value is success. */
  readonly outcome: Subject<void>;
  /** Its failure in this page, as the interceptors left it. */
  error?: unknown;
}

/** Sends the stored writes in order, while it holds the lock that all tabs share. */
export class DurableQueue implements Outbox, DurableWrites {
  readonly #engine = inject(Engine);
  readonly #context = this.#engine.context;
  readonly #callers = new Map<number, Caller>();
  readonly #version = signal(0);
  readonly #partition = signal<string | null>(null);
  readonly #sendingId = signal(0);
  /** A server and a test have none, and send each write at once. */
  readonly #store?: OutboxStore;
  #attempt?: AbortController;
  #isDraining = false;
  /** After a start or `online`, the first write does not wait out its pause. */
  #skipsPause = true;
  #cancelTimer?: () => void;

  readonly entries = computed(() => {
    this.#version();
    this.#partition();
    return this.#ofPartition(this.#context.partition());
  });

  constructor(name: string, maxBytes: number) {
    const context = this.#context;
    if (context.isServer || this.#engine.transport.backend.isOnlySource) return;
    const store = new OutboxStore(name, maxBytes, context.clock, (id, receipt) =>
      this.#changed(id, receipt),
    );
    const resume = (): void => {
      this.#skipsPause = true;
      void store.read();
    };
    this.#store = store;
    const stopListening = context.onlines.add(globalThis, resume);
    effect(() => (context.partition(), untracked(() => this.#drain())));
    inject(DestroyRef).onDestroy(() => {
      stopListening();
      store.close();
      this.#callers.forEach(({ outcome }) => outcome.complete());
      this.#cancelTimer?.();
      this.#attempt?.abort();
    });
  }

  add(job: Job, subscriber: Subscriber<unknown>): void {
    const write = toStoredWrite(job);
    const { signal } = job.options;
    if (!this.#store || signal?.aborted) return this.#runOnce(job, subscriber);
    const outcome = new Subject<void>();
    const ends = this.#engine.withUpdates(job, outcome);
    if (ends.subscribe({ error: (error) => subscriber.error(error) }).closed) return;
    const abort = (): void => subscriber.error(aborted({ job }));
    subscriber.add(signal && this.#context.aborts.add(signal, abort));
    this.#store.add(write, (id) => this.#callers.set(id, { job, subscriber, outcome }));
  }

  async retry(id: number): Promise<void> {
    await this.#store?.update(id, { failed: false, pauseMs: 0 });
    // One that could not be read may be readable now.
    await this.#store?.read(id);
  }

  async discard(id: number): Promise<void> {
    await this.#store?.remove(id, DISCARDED);
  }

  async clear(): Promise<void> {
    const partition = this.#context.partition();
    await this.#store?.read();
    await Promise.all(this.#ofPartition(partition).map(({ id }) => this.discard(id)));
  }

  #ofPartition(present: string | null): OutboxEntry[] {
    const sendingId = this.#sendingId();
    const entries: OutboxEntry[] = [];
    this.#store?.writes.forEach((write, id) => {
      const { partition = present, method, url, failed, error } = write;
      if (partition !== present) return;
      entries.push({
        id,
        method,
        url,
        body: bodyOf(write),
        state: failed ? 'failed' : id === sendingId ? 'sending' : 'waiting',
        error: error && toError(error, url),
        saved: id > 0,
      });
    });
    return entries;
  }

  /** Runs the caller's call as one that is not durable. With a response, nothing is sent. */
  #runOnce({ call }: Job, subscriber: Subscriber<unknown>, response?: Call['response']): void {
    const options = { ...call.options, durable: false };
    this.#engine.run({ ...call, options, response }).subscribe(subscriber);
  }

  #changed(id: number, receipt?: Receipt): void {
    const caller = this.#callers.get(id);
    const write = this.#store!.writes.get(id);
    const { response, error } = receipt ?? { error: write?.failed ? write.error : undefined };
    this.#version.update((version) => version + 1);
    if (receipt) this.#callers.delete(id);
    if (receipt && id === this.#sendingId()) this.#attempt?.abort();
    if (caller && (response ?? error)) {
      this.#context.zone.run(() => {
        const { job, subscriber, outcome } = caller;
        const headers = new HttpHeaders(response?.headers);
        if (response) {
          outcome.next();
          this.#runOnce(job, subscriber, new VolleyResponse({ ...response, headers }));
        } else outcome.error(caller.error ?? toError(error!, job.url));
      });
    }
    void this.#drain();
  }

  /** The id of the write that is to be sent now. If there is none, it looks again later. */
  #next(): number | void {
    const { clock, injector } = this.#context;
    const { writes, lastRead } = this.#store!;
    const partition = this.#context.partition();
    let waitMs = POLL_MS;
    this.#partition.set(partition);
    this.#cancelTimer?.();
    if (injector.destroyed || !writes.size) return;
    for (const [id, write] of writes) {
      if (write.failed || write.partition !== partition) continue;
      // Earlier ones may be among those that could not be read yet.
      if (id > lastRead) break;
      // The distance, since the clock may have been set back.
      waitMs = write.pauseMs! - Math.abs(clock.now() - write.triedAt!);
      if (this.#skipsPause || !(waitMs > 0)) return id;
      break;
    }
    this.#cancelTimer = clock.after(Math.min(waitMs, POLL_MS), () => this.#drain());
  }

  async #drain(): Promise<void> {
    if (!this.#next() || this.#isDraining) return;
    const sendAll = async (): Promise<void> => {
      for (let id; (id = this.#next());) {
        // Another tab may have sent it, and its message may be on the way still.
        await this.#store!.read(id);
        if (id === this.#next()) await this.#send(id, this.#store!.writes.get(id)!);
      }
    };
    this.#isDraining = true;
    try {
      await navigator.locks.request(this.#store!.name, sendAll);
    } catch {
      // A page on plain HTTP has no locks. Tabs may then repeat a write, which is safe.
      await sendAll();
    } finally {
      this.#isDraining = false;
    }
    void this.#drain();
  }

  /** Sends a write once, through the queue and all interceptors, and stores what came of it. */
  async #send(id: number, write: StoredWrite): Promise<void> {
    const { clock, config, zone } = this.#context;
    const store = this.#store!;
    const caller = this.#callers.get(id);
    const { job, subscriber, outcome } = caller ?? {};
    const { retryPolicy = config.retryPolicy } = job?.options ?? {};
    /** The failure as the server or the network gave it, and as the interceptors left it. */
    let cause: VolleyError | undefined, error: unknown;
    let isTaken = false;

    const options: RequestOptions = {
      ...write.options,
      headers: write.headers,
      body: bodyOf(write),
      context: job?.request.context,
      reportProgress: job?.wantsProgress,
      invalidates:
        job?.options.invalidates ?? write.invalidates?.map((which) => which ?? (() => true)),
      // The updates are shown from `add`, if this page has them. An attempt only invalidates.
      optimistic: write.updated?.map((which) => ({ which, update: identity })),
      durable: false,
      idempotent: true,
      runToCompletion: true,
      signal: (this.#attempt = new AbortController()).signal,
      retryPolicy: {
        timeoutMs: () =>
          retryPolicy?.timeoutMs(Math.min(write.revision, MAX_PATIENT_ATTEMPT)) ?? Infinity,
        retryDelayMs: () => null,
      },
    };
    // The entry is gone before the subscriber gets the response. One that cannot be read, such as
    // a login page, does not get this far.
    const parse: Call['parse'] = async (response, terms) => {
      const { body } = response;
      isTaken = true;
      this.#attempt = undefined;
      this.#callers.delete(id);
      outcome?.next();
      await store.remove(id, {
        response: { ...response, headers: headersOf(response), body: plain(body) },
      });
      return job?.call.parse ? job.call.parse(response, terms) : body;
    };
    const onFinish: Call['onFinish'] = (...end) => (cause = end[2] as VolleyError);
    const values = defer(() => {
      const request = toHttpRequest(write.method, write.url, options);
      return this.#engine.run({ observe: 'body', ...job?.call, request, options, parse, onFinish });
    });

    this.#skipsPause = false;
    this.#sendingId.set(id);
    try {
      await zone.run(() => values.forEach((value) => subscriber?.next(value)));
    } catch (thrown) {
      error = thrown;
      cause ??= Object(thrown);
    }
    if (isTaken) {
      zone.run(() => (cause ? subscriber?.error(error) : subscriber?.complete()));
    } else {
      const change = afterFailure(write, cause, clock.now());
      if (caller && change.failed) caller.error = error;
      await store.update(id, change);
    }
    this.#sendingId.set(0);
  }
}
