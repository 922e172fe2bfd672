import { HttpParams, HttpRequest } from '@angular/common/http';
import { copyOf, sizeOf } from './body';

/**
 * A request as it was at subscription, which is when HttpClient serialises a body. The app may
 * change the body afterwards, and an interceptor may add to it during an attempt.
 */
export class RequestSnapshot {
  readonly #request: HttpRequest<unknown>;
  #copyBody?: () => unknown;

  constructor(request: HttpRequest<unknown>) {
    this.#request = request;
  }

  /** The app's own request until `keep`, and then one with the body as it was. */
  get(): HttpRequest<unknown> {
    return this.#copyBody ? this.#request.clone({ body: this.#copyBody() }) : this.#request;
  }

  /** Copies the body. Call it before control goes back to the app, if the request may yet be sent. */
  keep(): this {
    const { body } = this.#request;
    const canChange = body && typeof body === 'object' && !(body instanceof HttpParams);
    if (canChange) this.#copyBody ??= keep(body);
    return this;
  }
}

/** Returns a function that makes copies of the body as it is now. */
function keep(body: object): (() => unknown) | undefined {
  if (body instanceof ArrayBuffer) {
    // One copy serves every attempt: a buffer may be huge, and no interceptor adds to one.
    const kept = body.slice(0);
    return () => kept;
  }
  if (body instanceof FormData) return copier(body, copyForm);
  if (body instanceof URLSearchParams) return copier(body, (from) => new URLSearchParams(from));
  if (sizeOf(body) >= 0) return copier(body, copyOf);
  // A class instance cannot be copied, so interceptors get the original while its JSON is unchanged.
  const json = toJson(body);
  if (!json) return undefined;
  const copyData = copier<unknown>(body, toData);
  return () => (toJson(body) === json ? body : copyData());
}

function copier<T>(body: T, copy: (from: T) => T): () => T {
  const kept = copy(body);
  return () => copy(kept);
}

function copyForm(from: FormData): FormData {
  const to = new FormData();
  from.forEach((value, name) => to.append(name, value));
  return to;
}

/** `undefined` for a body that has none, which is HttpClient's to report. */
export function toJson(body: unknown): string | undefined {
  try {
    return JSON.stringify(body);
  } catch {
    return undefined;
  }
}

/** What `JSON.stringify` sees, and the files, which an interceptor may put in a form. */
export function toData(value: unknown): unknown {
  const data = (value as Partial<Date> | null)?.toJSON ? (value as Date).toJSON() : value;
  if (!data || typeof data !== 'object' || data instanceof Blob) return data;
  if (Array.isArray(data)) return data.map((part) => (isLeftOut(part) ? null : toData(part)));
  const fields = Object.entries(data).filter(([, part]) => !isLeftOut(part));
  return Object.fromEntries(fields.map(([key, part]) => [key, toData(part)]));
}

function isLeftOut(value: unknown): boolean {
  return value === undefined || typeof value === 'function' || typeof value === 'symbol';
}
