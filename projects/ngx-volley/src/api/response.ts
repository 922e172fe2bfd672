import { HttpHeaders, HttpResponse } from '@angular/common/http';

/** Where a response came from. */
export type ResponseSource = 'network' | 'memory' | 'disk';

/** The parts of a {@link VolleyResponse}. */
export interface VolleyResponseInit<T> {
  body?: T | null;
  headers?: HttpHeaders;
  status?: number;
  statusText?: string;
  url?: string | null;
  redirected?: boolean;
  responseType?: ResponseType;
  source?: ResponseSource;
  intermediate?: boolean;
  stale?: boolean;
  networkTimeMs?: number;
}

/** An `HttpResponse` that also tells where it came from and how current it is. */
export class VolleyResponse<T> extends HttpResponse<T> {
  readonly source: ResponseSource;
  /** It is past its soft limit, and a refresh is under way. */
  readonly intermediate: boolean;
  /** It is past its freshness: intermediate, a fallback for a failure, or forced from the cache. */
  readonly stale: boolean;
  /** The time its attempts spent on the network; 0 from the cache. */
  readonly networkTimeMs: number;

  constructor(init: VolleyResponseInit<T> = {}) {
    super(init as { body?: T });
    this.source = init.source ?? 'network';
    this.intermediate = !!init.intermediate;
    this.stale = !!init.stale;
    this.networkTimeMs = init.networkTimeMs ?? 0;
  }

  override clone(update?: Omit<VolleyResponseInit<T>, 'body'>): VolleyResponse<T>;
  override clone<V>(update: VolleyResponseInit<V>): VolleyResponse<V>;
  override clone(update: VolleyResponseInit<unknown> = {}): VolleyResponse<unknown> {
    const changes = Object.entries(update).filter(([, value]) => value !== undefined);
    return new VolleyResponse({ ...this, ...Object.fromEntries(changes) });
  }
}
