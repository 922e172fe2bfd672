import { HttpRequest } from '@angular/common/http';
import { Subscriber, Subscription, noop } from 'rxjs';
import { VolleyError } from '../api/errors';
import { ContextValue, contextOf, ownValues } from '../api/http-context';
import { aborted } from '../core/failure';
import { Job, wantsProgress } from '../core/job';
import { bareUrl } from '../http/address';
import { MAX_KEEPALIVE_BYTES } from '../http/unsendable';
import { randomId } from '../primitives/random-id';
import { checkDurable, checkHeaders } from './checks';
import { Entry, Progress } from './entry';
import { Holds } from './locks';
import { Parts } from './parts';
import { toStoredError } from './receipts';
import { Records } from './records';
import {
  ContextTokens,
  StoredWrite,
  credentialsOf,
  requestOf,
  toStoredWrite,
} from './stored-write';
import { UnloadStash } from './unload-stash';

/** Makes entries of this page's writes and of those that a page has left as it went, and requests of entries. */
export class Intake {
  readonly #stash: UnloadStash;
  readonly #sentAtPageHide = new WeakSet<Entry>();

  constructor(
    private readonly parts: Parts,
    private readonly records: Records,
    private readonly holds: Holds,
    private readonly tokens: ContextTokens,
  ) {
    this.#stash = new UnloadStash(parts.name);
  }

  /** `sent` is the job that the rules have made durable. Throws if the write may not be stored. */
  add(job: Job, sent: Job, given: HttpRequest<unknown>, subscriber: Subscriber<unknown>): void {
    const { context, edits, items, callers } = this.parts;
    const { options, partition, url, givenUrl } = sent;
    checkDurable(sent);
    checkHeaders(job);
    if (options.signal?.aborted) throw aborted({ job });
    const request = items.inRequest(given, { partition, ownId: options.creates?.id });
    const write = toStoredWrite(sent, request, this.tokens, this.holds.pageLock);
    const progress: Progress = {
      state: { type: 'waiting' },
      edition: 0,
      expiresAt: options.maxAgeMs === undefined ? undefined : write.createdAt + options.maxAgeMs,
      realUrl: url === givenUrl ? undefined : bareUrl(url),
    };
    const entry = this.#enter(write, progress, sent);
    callers.add(entry, sent, subscriber);
    this.holds.add(entry);
    void edits.add(entry).then(() => job.call.onStored?.(entry.id > 0));
    if (context.page.isHidden) this.#onPageHide();
  }

  putBack({ write, progress }: Entry, error: VolleyError): void {
    const state = { type: 'failed', error: toStoredError(error) } as const;
    this.#adopt({ ...write, uid: randomId() }, { ...progress, state });
  }

  /** An entry's request, with the server's ids, and with what only its own page has of it. */
  requestOf(
    { write, job, record }: Entry,
    keepalive = write.options?.keepalive,
  ): HttpRequest<unknown> {
    const { tokens } = this;
    const stored = Object.entries(write.context ?? {}).flatMap(([name, value]): ContextValue[] =>
      Object.hasOwn(tokens, name) ? [[tokens[name], value]] : [],
    );
    const request = requestOf(write, {
      headers: { ...write.headers, ...(job && credentialsOf(job)) },
      context: contextOf(job ? ownValues(job.given.context) : stored),
      reportProgress: job && wantsProgress(job.given),
      // It is stored, so it need not outlive the page, and `keepalive` limits its size.
      keepalive: keepalive && write.bytes < MAX_KEEPALIVE_BYTES / 2,
    });
    return this.parts.items.inRequest(request, { ...record, ownId: write.creates?.id });
  }

  /** Stashes this page's writes as it goes, and takes in those of others. */
  listen(): Subscription {
    const { context, store } = this.parts;
    const { page } = context;
    const stash = this.#stash;
    const collect = (): void => stash.collect((...stashed) => this.#adopt(...stashed));
    const listening = store.entries.changes.subscribe(() => stash.release());
    listening.add(page.on('hide', () => this.#onPageHide()));
    listening.add(page.on('return', () => (stash.save([]), collect())));
    listening.add(page.on('storage', (item) => item?.startsWith(stash.prefix) && collect()));
    collect();
    return listening;
  }

  #enter(write: StoredWrite, progress: Progress, job?: Job): Entry {
    const { engine, items } = this.parts;
    const entry = new Entry(write, progress, engine.ledger.nextSequence(), job);
    this.records.start(entry);
    items.link(entry);
    items.update(entry);
    return entry;
  }

  #adopt(write: StoredWrite, progress: Progress): Entry {
    const { store, edits } = this.parts;
    const known = store.entries.byUid.get(write.uid);
    const entry = known ?? this.#enter(write, progress);
    if (!known) void edits.add(entry);
    return entry;
  }

  /** IndexedDB may not get to the writes that were just made. */
  #onPageHide(): void {
    const { engine, store } = this.parts;
    const partition = engine.context.partition();
    // One with a file can only be sent. That is safe unless an earlier write waits.
    const unstashed = this.#stash.save([...store.entries.saving].filter(({ job }) => job));
    const first = [...store.entries.unsent(partition)].find(({ state }) => state.type !== 'failed');
    if (!first || !unstashed.includes(first) || this.#sentAtPageHide.has(first)) return;
    this.#sentAtPageHide.add(first);
    const request = this.requestOf(first, true);
    engine
      .run({ request, options: {}, rules: [], observe: 'body', write: first.record })
      .subscribe({ error: noop });
  }
}
