export { withPersistentCache, type PersistentCacheOptions } from './with-persistent-cache';
