// A private entry point. `idb` runs code as it loads, so a bundler keeps it in every app whose
// modules import it. Behind this module, which has no side effects, it goes when it is not used.
export { openDB as ɵopenDB, unwrap as ɵunwrap } from 'idb';
