import { HttpHeaders } from '@angular/common/http';
import {
  AuthFailureError,
  ClientError,
  NetworkError,
  NoConnectionError,
  ParseError,
  RequestTimeoutError,
  ServerError,
  VolleyError,
  VolleyErrorInit,
} from '../api/errors';
import { VolleyResponse, VolleyResponseInit } from '../api/response';
import { copyOf, sizeOf } from '../http/body';
import { StoredWrite } from './stored-write';

/** Why a write has left the outbox, in a form that can be posted to other tabs and stored. */
export interface Receipt {
  /** The write's entry, as it was. */
  readonly id: number;
  readonly write: StoredWrite;
  readonly time: number;
  /** The server has taken it. */
  readonly response?: Omit<VolleyResponseInit<unknown>, 'headers'> & {
    headers?: Record<string, string>;
  };
  /** The id that the server gave the item which it `creates`. */
  readonly serverId?: ServerId;
  /** It was dropped, and its subscriber gets this error. */
  readonly error?: VolleyErrorInit;
  /** The `uid` of the later write with the same `coalesceKey`, whose result its subscriber gets. */
  readonly coalescedInto?: string;
}

export type ServerId = string | number;

/** What a receipt says, apart from which write it is for. */
export type Ending = Omit<Receipt, 'id' | 'write' | 'time'>;

export function dropped(message: string): Ending {
  return { error: { kind: 'cancelled', message } };
}

export function responseOfReceipt({ response }: Receipt): VolleyResponse<unknown> {
  return new VolleyResponse({
    ...response,
    body: copyOf(response!.body),
    headers: new HttpHeaders(response!.headers),
  });
}

/** The value if it can be stored and posted, or else `null`. */
export function plain<T>(value: T): T | null {
  return sizeOf(value) >= 0 ? value : null;
}

/** What is stored of a failure. Its headers are left out, as they may hold a token. */
export function toStoredError(failure: unknown): VolleyErrorInit {
  const { kind, message, status, statusText, error } = Object(failure);
  return plain({ kind, message, status, statusText, error: plain(error) }) ?? {};
}

export function toError(init: VolleyErrorInit, url: string): VolleyError {
  const types = [
    RequestTimeoutError,
    NetworkError,
    NoConnectionError,
    AuthFailureError,
    ClientError,
    ServerError,
    ParseError,
  ];
  const type = types.find((type) => new type().kind === init.kind) ?? VolleyError;
  return new type({ ...init, url });
}
