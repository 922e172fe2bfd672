import { HttpEvent, HttpEventType } from '@angular/common/http';
import { Subscriber } from 'rxjs';
import { VolleyError } from '../api/errors';
import { VolleyResponse } from '../api/response';
import { aborted, unparsable } from '../core/failure';
import { Job } from '../core/job';
import { QueueContext } from '../core/queue-context';
import { Receipt, responseOfReceipt, toError } from './receipt';
import { StoredWrite } from './stored-write';

/** What only the page that made a write has of it. */
export interface Caller {
  readonly job: Job;
  readonly subscriber: Subscriber<unknown>;
  hasEmittedSent?: boolean;
}

/** The subscribers to this page's durable writes. Each is told its write's outcome once. */
export class Callers {
  /** By a write's `uid`: its own caller last, after those of the writes that were coalesced into it. */
  readonly #byUid = new Map<string, Caller[]>();
  /** The jobs of the writes that this page has made. They outlast their subscribers, for a retry's sake. */
  readonly #own = new Map<string, Job>();
  /** The `uid`s of this page's writes into which another page's were coalesced. */
  readonly #shared = new Set<string>();

  constructor(
    private readonly context: QueueContext,
    /** Gets a write that another tab has sent, and whose response this page's parser rejects. */
    private readonly onRejected: (write: StoredWrite, error: VolleyError) => void,
  ) {}

  add(uid: string, job: Job, subscriber: Subscriber<unknown>): void {
    const { signal } = job.options;
    if (signal)
      subscriber.add(this.context.aborts.add(signal, () => subscriber.error(aborted({ job }))));
    this.#byUid.set(uid, [{ job, subscriber }]);
    this.#own.set(uid, job);
  }

  jobOf({ uid }: StoredWrite): Job | undefined {
    return this.#own.get(uid);
  }

  /** Whether no other page can be waiting for the write's outcome. */
  areAllHere({ uid }: StoredWrite): boolean {
    return this.#own.has(uid) && !this.#shared.has(uid);
  }

  noteCoalesced({ write, coalescedInto }: Receipt): void {
    if (coalescedInto && this.#own.has(coalescedInto) && !this.areAllHere(write))
      this.#shared.add(coalescedInto);
  }

  /** Whether the write's own subscriber is still there to be told. */
  isListening({ uid }: StoredWrite): boolean {
    const job = this.#own.get(uid);
    const caller = this.#byUid.get(uid)?.find((caller) => caller.job === job);
    return !!caller && !caller.subscriber.closed && job!.call.isHeard?.() !== false;
  }

  noteSaved({ uid }: StoredWrite): void {
    this.#own.get(uid)?.call.onSaved?.();
  }

  forwardEvent({ uid }: StoredWrite, event: HttpEvent<unknown>): void {
    for (const caller of this.#byUid.get(uid) ?? []) {
      if (event.type === HttpEventType.Sent) this.#emitSent(caller);
      else if (caller.job.call.observe === 'events') caller.subscriber.next(event);
    }
  }

  /** Whether anyone has yet to be told of the write's outcome. */
  isWaiting({ uid }: StoredWrite): boolean {
    return this.#byUid.has(uid);
  }

  /** Fails the write's subscribers: at once, or when `after` has settled. */
  fail({ uid }: StoredWrite, error: unknown, after?: Promise<void>): void {
    const callers = this.#take(uid);
    const tell = (): void =>
      this.context.zone.run(() => callers.forEach(({ subscriber }) => subscriber.error(error)));
    if (after) void after.then(tell);
    else tell();
  }

  /** `parsed` is the response as the write's own parser has made it, if this page has sent it. */
  async settle(receipt: Receipt, parsed?: VolleyResponse<unknown>): Promise<void> {
    const { write, error, coalescedInto } = receipt;
    const own = this.#own.get(write.uid);
    this.#own.delete(write.uid);
    this.#shared.delete(write.uid);
    if (coalescedInto) {
      const callers = [...this.#take(write.uid), ...this.#take(coalescedInto)];
      if (callers.length) this.#byUid.set(coalescedInto, callers);
      return;
    }
    if (error) return this.fail(write, toError(error, write.url));
    for (const caller of this.#take(write.uid)) {
      const { job, subscriber } = caller;
      try {
        const response =
          job === own && parsed ? parsed : await parseFor(job, responseOfReceipt(receipt));
        this.context.zone.run(() => {
          this.#emitSent(caller);
          subscriber.next(job.call.observe === 'body' ? response.body : response);
          subscriber.complete();
        });
      } catch (thrown) {
        if (job === own) this.onRejected(write, thrown as VolleyError);
        this.context.zone.run(() => subscriber.error(thrown));
      }
    }
  }

  #take(uid: string): Caller[] {
    const callers = this.#byUid.get(uid) ?? [];
    this.#byUid.delete(uid);
    return callers;
  }

  #emitSent(caller: Caller): void {
    if (caller.hasEmittedSent || caller.job.call.observe !== 'events') return;
    caller.hasEmittedSent = true;
    caller.subscriber.next({ type: HttpEventType.Sent });
  }
}

/** The response as the job's parser makes it. Rejects with a `ParseError`. */
export async function parseFor(
  job: Job,
  response: VolleyResponse<unknown>,
): Promise<VolleyResponse<unknown>> {
  if (!job.call.parse) return response;
  try {
    return new VolleyResponse({ ...response, body: await job.call.parse(response, {}) });
  } catch (cause) {
    throw unparsable({ job }, response, cause);
  }
}
