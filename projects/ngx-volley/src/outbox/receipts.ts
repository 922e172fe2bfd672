// What is kept of an entry that has ended, and for how long.

import { HttpHeaders } from '@angular/common/http';
import * as errors from '../api/errors';
import { VolleyError, VolleyErrorInit } from '../api/errors';
import { VolleyResponse } from '../api/response';
import { copyOf, sizeOf } from '../http/body';
import { holdsToken, mayBeSecret } from '../http/credentials';
import { headersOf } from '../http/headers';
import { Clock } from '../primitives/clock';
import { Entry, StoredResponse } from './entry';
import { KEPT_REVISIONS, Store } from './store';
import { erased, isStorable } from './stored-write';

/** Long enough for the open tabs to hear of a write. */
export const SHORT_KEEP_MS = 60_000;
/** A week, for a page that is away, and for a rule's updates on an entry of the cache. */
export const LONG_KEEP_MS = 604_800_000;
/** This many receipts are kept, and this many ids. */
const MAX_KEPT = 1000;
/** The receipts may take this part of the outbox's `maxBytes`, on top of it. */
const BYTES_SHARE = 0.2;

/** Erases the requests and responses of taken writes, and deletes the entries that no tab needs. */
export class Receipts {
  #cancelTimer?: () => void;

  constructor(
    private readonly store: Store,
    private readonly clock: Clock,
    private readonly maxBytes: number,
  ) {}

  /** Call it when an entry has ended. */
  tidySoon(isAtStart?: boolean): void {
    this.#cancelTimer ??= this.clock.after(isAtStart ? 0 : SHORT_KEEP_MS, async () => {
      const hasMoreToDo = await this.store.update(() => this.#tidy());
      this.#cancelTimer = undefined;
      if (hasMoreToDo) this.tidySoon();
    });
  }

  /** Erases every receipt, and keeps the ids. */
  eraseAll(): Promise<void> {
    const { entries } = this.store;
    return this.store.update(() => entries.ended.forEach((entry) => this.erase(entry, true)));
  }

  /** Leaves of a taken write only that it was taken, and perhaps the server's id. Call it in an operation. */
  erase(entry: Entry, keepsId: boolean): void {
    const { state, write } = entry;
    if (state.type !== 'taken' || !(state.response || (write.creates && !keepsId))) return;
    const remains = { ...erased(write), creates: keepsId ? write.creates : undefined };
    const serverId = keepsId ? state.serverId : undefined;
    this.store.change(entry, { state: { type: 'taken', serverId }, realUrl: undefined }, remains);
  }

  close(): void {
    this.#cancelTimer?.();
  }

  /** Returns whether a receipt is left whose time is nearly up. */
  #tidy(): boolean {
    const { store } = this;
    const now = this.clock.now();
    let [receipts, bytes, ids, firstEnd] = [0, 0, 0, Infinity];
    for (const entry of [...store.entries.ended].reverse()) {
      const { state, write } = entry;
      const { response, keepUntil = 0 } = state.type === 'taken' ? state : {};
      const isNamed = [...entry.dependents].some((dependent) => !dependent.hasEnded);
      const keepsId = !!write.creates && (++ids <= MAX_KEPT || isNamed);
      const isWanted = response && now < keepUntil && ++receipts <= MAX_KEPT;
      bytes += isWanted ? write.bytes + sizeOf(response.body) : 0;
      if (isWanted && bytes <= BYTES_SHARE * this.maxBytes)
        firstEnd = Math.min(firstEnd, keepUntil);
      else if (keepsId || entry.revision >= store.revision - KEPT_REVISIONS)
        this.erase(entry, keepsId);
      else store.forget(entry);
    }
    return firstEnd <= now + SHORT_KEEP_MS;
  }
}

/** The response as other tabs get it, with no token. */
export function toStoredResponse(response: VolleyResponse<unknown>): StoredResponse {
  const { status, statusText, body } = response;
  const headers = Object.entries(headersOf(response)).filter((line) => !mayBeSecret(`${line}`));
  return { status, statusText, headers: Object.fromEntries(headers), body: storable(body) };
}

export function toResponse(stored?: StoredResponse): VolleyResponse<unknown> {
  const headers = new HttpHeaders(stored?.headers);
  return new VolleyResponse({ ...stored, body: copyOf(stored?.body), headers });
}

/** What is stored of a failure. Its headers are left out, as they may hold a token. */
export function toStoredError(failure: unknown): VolleyErrorInit {
  const { kind, message, status, statusText, error } = Object(failure);
  return { ...storable({ kind, message, status, statusText }), error: storable(error) };
}

export function toError(init: VolleyErrorInit, url: string): VolleyError {
  const type = Object.values(errors).find((type) => new type().kind === init.kind) ?? VolleyError;
  return new type({ ...init, url });
}

function storable<T>(value: T): T | null {
  return isStorable(value) && !holdsToken(value) ? copyOf(value) : null;
}
