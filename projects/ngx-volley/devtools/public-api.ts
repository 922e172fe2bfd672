export { VolleyDevtools } from './devtools';
