import { Observable, defer, map } from 'rxjs';
import { VolleyResponse } from '../api/response';
import { RequestHost, VolleyRequest } from './volley-request';

/** Empties the cache, in memory and on disk, and then emits. It waits for no other request. */
export class ClearCacheRequest extends VolleyRequest<null> {
  constructor() {
    super('', { priority: 'immediate' });
  }

  /** There is no response to parse. */
  parseNetworkResponse(): null {
    return null;
  }

  /** @internal */
  override ɵrun(host: RequestHost): Observable<VolleyResponse<null>> {
    return defer(() => host.clearCache()).pipe(
      map(() => new VolleyResponse<null>({ source: 'memory' })),
    );
  }
}
