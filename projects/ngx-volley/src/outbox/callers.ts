import { HttpEvent, HttpEventType } from '@angular/common/http';
import { Subscriber, noop } from 'rxjs';
import { VolleyError } from '../api/errors';
import { VolleyResponse } from '../api/response';
import { aborted, unparsable } from '../core/failure';
import { Job } from '../core/job';
import { QueueContext } from '../core/queue-context';
import { copyOf } from '../http/body';
import { MultiMap } from '../primitives/multi-map';
import { Entries } from './entries';
import { Entry, State } from './entry';
import { toError, toResponse } from './receipts';

interface Caller {
  readonly job: Job;
  readonly subscriber: Subscriber<unknown>;
  hasEmittedSent?: boolean;
}

/** What may follow from telling a subscriber. */
interface Consequences {
  /** Its write was refused, and is not to be kept. */
  discard(entry: Entry): Promise<unknown>;
  /** Another tab has had its write taken, by a response that only this page can judge, and rejects. */
  putBack(entry: Entry, error: VolleyError): void;
}

/** The subscribers to this page's durable writes. Each is told its write's outcome once. */
export class Callers {
  /** The response or the error behind a state, if this tab's own attempt has brought it. */
  readonly results = new WeakMap<State, unknown>();
  /** An entry's own caller, and those of the writes that were coalesced into it. */
  readonly #callers = new MultiMap<Entry, Caller>();

  constructor(
    private readonly context: QueueContext,
    private readonly entries: Entries,
    private readonly consequences: Consequences,
  ) {}

  add(entry: Entry, job: Job, subscriber: Subscriber<unknown>): void {
    const { signal } = job.options;
    const abort = (): void => subscriber.error(aborted({ job }));
    if (signal) subscriber.add(this.context.aborts.add(signal, abort));
    this.#callers.add(entry, { job, subscriber });
  }

  /** Gets the events of an attempt, other than its response. */
  forward(entry: Entry, event: HttpEvent<unknown>): void {
    for (const caller of this.#callers.get(entry)) {
      if (event.type === HttpEventType.Sent) emitSent(caller);
      else if (caller.job.call.observe === 'events') caller.subscriber.next(event);
    }
  }

  /** Gives the subscribers of a write that has to wait a 202, unless `makeBody` gives `undefined`. */
  async accept(entry: Entry, makeBody: () => Promise<unknown>): Promise<void> {
    const callers = this.#callers.get(entry).filter(({ subscriber }) => !subscriber.closed);
    const body = callers.length ? await makeBody() : undefined;
    for (const caller of body === undefined ? [] : callers) {
      const { url, request } = caller.job;
      const own = request.responseType === 'json' ? copyOf(body) : null;
      const init = { body: own, status: 202, statusText: 'Accepted', url };
      // If the parser rejects the body, the subscriber waits for the server's.
      const response = await parseFor(caller.job, new VolleyResponse(init)).catch(noop);
      // Once the write has failed or the server has it, `settle` tells the subscriber.
      const { state } = entry;
      const isWaiting = state.type === 'dropped' ? state.into : /waiting|sending/.test(state.type);
      if (response && isWaiting) this.#succeed(caller, response);
    }
  }

  /** Call it with each new state of an entry. With `isOwn` this tab has brought that about. */
  async settle(entry: Entry, state: State, isOwn?: boolean): Promise<void> {
    if (state.type === 'waiting' || state.type === 'sending') return;
    const { job } = entry;
    const callers = this.#callers.get(entry).filter((caller) => {
      this.#callers.delete(entry, caller);
      return !caller.subscriber.closed || (state.type === 'taken' && caller.job === job);
    });
    if (state.type !== 'failed') entry.job = undefined;
    const heir = state.type === 'dropped' && state.into && this.entries.byUid.get(state.into);
    if (heir) {
      for (const caller of callers) this.#callers.add(heir, caller);
      return this.settle(heir, heir.state);
    }
    const result = this.results.get(state);
    if (state.type === 'taken') {
      for (const caller of callers) {
        const isOwnCaller = caller.job === job;
        const parsed = isOwnCaller ? (result as VolleyResponse<unknown> | undefined) : undefined;
        try {
          this.#succeed(caller, parsed ?? (await parseFor(caller.job, toResponse(state.response))));
        } catch (thrown) {
          if (isOwnCaller) this.consequences.putBack(entry, thrown as VolleyError);
          this.#fail([caller], thrown);
        }
      }
      return;
    }
    const stored =
      state.type === 'failed' ? state.error : { kind: 'cancelled', message: state.reason };
    const error = result ?? toError(stored, job?.request.urlWithParams ?? entry.write.url);
    if (state.type === 'failed') {
      const isHeard = callers.some((caller) => caller.job === job);
      if (!callers.length && isOwn) this.context.reportError(error);
      // `parse` may refuse a success. A login page or a portal refuses nothing.
      const isRefused =
        state.delivery === 'refused' || state.delivery === 'taken' || state.error.status! >= 500;
      if (isHeard && isRefused && job!.options.keepIfRefused === false) {
        await this.consequences.discard(entry);
      }
    }
    this.#fail(callers, error);
  }

  #succeed(caller: Caller, response: VolleyResponse<unknown>): void {
    const { job, subscriber } = caller;
    this.context.zone.run(() => {
      emitSent(caller);
      subscriber.next(job.call.observe === 'body' ? response.body : response);
      subscriber.complete();
    });
  }

  #fail(callers: readonly Caller[], error: unknown): void {
    for (const { subscriber } of callers) this.context.zone.run(() => subscriber.error(error));
  }
}

function emitSent(caller: Caller): void {
  if (caller.hasEmittedSent || caller.job.call.observe !== 'events') return;
  caller.hasEmittedSent = true;
  caller.subscriber.next({ type: HttpEventType.Sent });
}

/** The response as the job's parser makes it. Rejects with a `ParseError`. */
export async function parseFor(
  job: Job | undefined,
  response: VolleyResponse<unknown>,
): Promise<VolleyResponse<unknown>> {
  if (!job?.call.parse) return response;
  try {
    return new VolleyResponse({ ...response, body: await job.call.parse(response, {}) });
  } catch (cause) {
    throw unparsable({ job }, response, cause);
  }
}
