// `ngx-volley/idb` has no exports. It stays so that an import map or a bundler setting which names it
// still resolves.
export {};
