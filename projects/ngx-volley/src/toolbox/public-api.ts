export type { FormFields } from '../request/form';
export type { NetworkResponse } from '../request/network-response';
export type { VolleyRequestOptions } from '../request/volley-request';
export { ClearCacheRequest } from './clear-cache-request';
export { JsonArrayRequest, JsonObjectRequest, JsonRequest } from './json-request';
export { StringRequest } from './string-request';
