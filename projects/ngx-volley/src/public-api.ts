export { Priority } from './request/priority';
