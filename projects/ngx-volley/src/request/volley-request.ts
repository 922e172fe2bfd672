import { Injector } from '@angular/core';
import { Observable } from 'rxjs';
import { Call, Chain } from './call';
import { VolleyResponse } from './response';

/** What a request object may ask of the queue that it is added to. */
export interface RequestHost {
  readonly injector: Injector;
  /** The queue's own way to the network, for a call whose chain wraps it. */
  readonly chain: Chain;
  run<T>(call: Call): Observable<T>;
  clearCache(): Promise<void>;
}

/** A request as an object, for `RequestQueueService.add`. */
export abstract class VolleyRequest<T> {
  /** Private: how `add` runs the request. */
  abstract ɵrun(host: RequestHost): Observable<VolleyResponse<T>>;
}
