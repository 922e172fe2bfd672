export type {
  VolleyResourceOptions,
  VolleyResourceRef,
  VolleyResourceRequest,
} from './resource-types';
export { volleyResource } from './volley-resource';
