export type { FormFields } from './form';
export type { NetworkResponse } from './network-response';
export type { VolleyRequestOptions } from './volley-request';
export { ClearCacheRequest } from './clear-cache-request';
export { JsonArrayRequest, JsonObjectRequest, JsonRequest } from './json-request';
export { StringRequest } from './string-request';
