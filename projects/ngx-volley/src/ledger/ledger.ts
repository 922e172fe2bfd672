import { HttpHandlerFn, HttpRequest } from '@angular/common/http';
import { Injectable } from '@angular/core';
import { Subject } from 'rxjs';
import { VolleyError } from '../api/errors';
import { OptimisticUpdate } from '../api/options';
import { mapUrlOf } from '../core/cache-change';
import { failure } from '../core/failure';
import { Job } from '../core/job';
import { JobResult } from '../core/stages';
import { Events } from '../core/trace';
import { Phase, Write, fieldsOf } from '../core/write';
import { comparable } from '../http/address';
import { WriteOrder } from './order';
import { SelectorSet } from './selector-set';

/** `'added'` and `'changed'` are about a write's updates. `'moved'` changes only what is under way. */
export type LedgerEvent =
  | { readonly type: 'added' | 'taken' | 'changed'; readonly write: Write }
  | { readonly type: 'moved' };

/** An outbox, as all the queues of its app know it. */
export interface WriteStore {
  /** Settles when the stored writes are in the ledger. */
  readonly whenRead: Promise<unknown>;
  /** The tags for a job's new cache entry, which tell a later page which taken writes the entry holds. */
  tagsFor(job?: Job, askedAt?: number): string[];
  /** Whether another tab may have logged in as another user, whose cookie a request would now have. */
  isUserInDoubt(): boolean;
  /** `request` is the job's, as it has reached the queue. */
  onResult(request: HttpRequest<unknown>, result: JobResult): void;
  /** Sends a request that is not durable, once the durable writes that must go first have gone. */
  admit(request: HttpRequest<unknown>, next: HttpHandlerFn, write?: Write): Events;
}

/** The writes of all of an app's queues. The cache, retries, the outbox and the overlay all ask here. */
@Injectable({ providedIn: 'root' })
export class Ledger {
  readonly order = new WriteOrder();
  /** What the writes on the network would invalidate. The cache serves none of it meanwhile. */
  readonly held = new SelectorSet();
  /** What an outbox has changed while it sends a backlog. Resources reload that once, at the end. */
  readonly backlog = new SelectorSet();
  /** The writes whose updates may show: not yet taken, or taken and kept by an outbox. */
  readonly shown = new Set<Write>();
  /** Those of them that the server may be applying right now. */
  readonly underWay = new Set<Write>();
  readonly stores = new Set<WriteStore>();
  /** Tells of the writes that have updates. */
  readonly events = new Subject<LedgerEvent>();
  /** Counts the events that change what is shown. */
  version = 0;
  successCount = 0;
  /** The write that is being made, which an update that throws can still fail. */
  starting?: Write;
  /** More events follow at once, and a `'moved'` after the last. */
  hasMoreToTell = false;
  #lastSequence = 0;

  nextSequence(): number {
    return ++this.#lastSequence;
  }

  /** The record of a write that is being made. */
  enter({ request, options, partition }: Job): Write {
    const isAppend = request.method === 'POST' && !options.idempotent;
    return new Write(this.nextSequence(), partition, request.method, isAppend);
  }

  /** Notes where a write goes, which interceptors may have changed. */
  locate(write: Write, { url, givenUrl, request }: Job): void {
    write.urls = url === givenUrl ? [comparable(url)] : [comparable(givenUrl), comparable(url)];
    write.fields = fieldsOf(request);
  }

  /** Has every outbox admit a request that is no GET, behind the interceptors. */
  admit(request: HttpRequest<unknown>, send: HttpHandlerFn, write?: Write): Events {
    const behind = (next: HttpHandlerFn, store: WriteStore): HttpHandlerFn => {
      return (admitted) => store.admit(admitted, next, write);
    };
    return [...this.stores].reduce(behind, send)(request);
  }

  /** Shows the updates of a write that is being made. If one throws at once, this throws and shows none. */
  start(write: Write, job: Job): void {
    this.starting = write;
    this.setPhase(write, 'waiting');
    this.starting = undefined;
    if (!write.thrown) return;
    this.setPhase(write, 'out');
    const { cause } = write.thrown;
    const reason = `its optimistic update threw ${cause}`;
    throw failure({ job }, VolleyError, reason, { cause, error: cause });
  }

  /** Unless an outbox keeps the write, only the readers that exist now go on showing it. */
  take(write: Write, response: unknown, count = ++this.successCount): void {
    write.success = { count, response };
    this.setPhase(write, 'taken');
  }

  setPhase(write: Write, phase: Phase): void {
    const before = write.phase;
    write.phase = phase;
    if (phase === before || !write.updates.length) return;
    const wasShown = this.shown.has(write);
    this.#file(write);
    if (phase === 'taken' && write.success!.count > 0) this.#emit('taken', write);
    else if (before === 'out') this.#emit('added', write);
    else if (phase === 'out' && wasShown) this.#emit('changed', write);
    else this.events.next({ type: 'moved' });
  }

  setUpdates(write: Write, updates: readonly OptimisticUpdate[]): void {
    const changesNothing = write.phase === 'out' || !(updates.length || write.updates.length);
    write.updates = updates;
    if (changesNothing) return;
    this.#file(write);
    this.#emit('changed', write);
  }

  /** For many changes in a row, so that readers need not work out their values after each. */
  together(change: () => void): void {
    this.hasMoreToTell = true;
    change();
    this.hasMoreToTell = false;
    this.events.next({ type: 'moved' });
  }

  #file(write: Write): void {
    const phase = write.updates.length ? write.phase : 'out';
    const isShown = phase === 'taken' ? write.isIn : phase !== 'out';
    this.shown[isShown ? 'add' : 'delete'](write);
    this.underWay[phase === 'under-way' ? 'add' : 'delete'](write);
  }

  #emit(type: 'added' | 'taken' | 'changed', write: Write): void {
    this.version++;
    this.events.next({ type, write });
  }
}

/** The order in which updates apply: that of making, but a retried durable write follows those taken meanwhile. */
export function inOrderOfEffect(writes: Iterable<Write>): Write[] {
  const made = [...writes].sort((a, b) => a.sequence - b.sequence);
  const turnOf = ({ success }: Write): number => success?.count ?? Number.MAX_SAFE_INTEGER;
  const durable = made.filter(({ isDurable }) => isDurable).sort((a, b) => turnOf(a) - turnOf(b));
  let next = 0;
  return made.map((write) => (write.isDurable ? durable[next++] : write));
}

export function resolveUpdates(
  updates: readonly OptimisticUpdate[],
  resolve: (url: string) => string,
): OptimisticUpdate[] {
  return updates.map(({ which, update }) => ({ which: mapUrlOf(which, resolve), update }));
}
