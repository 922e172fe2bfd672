import { NetworkResponse } from './network-response';
import { VolleyRequest, VolleyRequestOptions } from './volley-request';

/**
 * A request for text, in the charset that the response declares.
 *
 * @example
 * queue.add(new StringRequest('/api/login', { form: { user, password } }));
 */
export class StringRequest<T = string> extends VolleyRequest<T> {
  constructor(url: string, options?: VolleyRequestOptions<T, string>) {
    super(url, options);
  }

  /** The response's text. */
  parseNetworkResponse(response: NetworkResponse): T | Promise<T> {
    return response.text() as T;
  }
}
