// Copies a page's IndexedDB and localStorage to JSON and back, knowing nothing of the library's
// format. Playwright's `storageState` would lose the blobs.
import { openDB } from 'idb';

const toBase64 = (buffer) => btoa(String.fromCharCode(...new Uint8Array(buffer)));
const fromBase64 = (text) => Uint8Array.from(atob(text), (char) => char.charCodeAt(0)).buffer;

/** A value as JSON. What JSON cannot hold becomes `{ $type, value }`. */
export async function encode(value) {
  if (value === undefined) return { $type: 'undefined' };
  if (typeof value === 'number' && !isFinite(value)) return { $type: 'Number', value: `${value}` };
  if (Object(value) !== value) return value;
  const $type = value.constructor.name;
  switch ($type) {
    case 'Array':
      return Promise.all(value.map(encode));
    case 'Object':
      return Object.fromEntries(await encode(Object.entries(value)));
    case 'Date':
      return { $type, value: +value };
    case 'Map':
    case 'Set':
      return { $type, value: await encode([...value]) };
    case 'ArrayBuffer':
      return { $type, value: toBase64(value) };
    case 'Blob':
      return { $type, value: toBase64(await value.arrayBuffer()), type: value.type };
    case 'File':
      return {
        $type,
        value: toBase64(await value.arrayBuffer()),
        type: value.type,
        name: value.name,
      };
    case 'FormData':
      return { $type, value: await encode([...value]) };
    default:
      throw new Error(`Cannot encode a ${$type}`);
  }
}

const DECODERS = {
  undefined: () => undefined,
  Number: ({ value }) => Number(value),
  Date: ({ value }) => new Date(value),
  Map: ({ value }) => new Map(decode(value)),
  Set: ({ value }) => new Set(decode(value)),
  ArrayBuffer: ({ value }) => fromBase64(value),
  Blob: ({ value, type }) => new Blob([fromBase64(value)], { type }),
  File: ({ value, type, name }) => new File([fromBase64(value)], name, { type }),
};

function decode(json) {
  if (Object(json) !== json) return json;
  if (Array.isArray(json)) return json.map(decode);
  return json.$type ? DECODERS[json.$type](json) : Object.fromEntries(decode(Object.entries(json)));
}

async function dumpStore(database, name) {
  const { store } = database.transaction(name);
  const { keyPath, autoIncrement } = store;
  const indexes = [...store.indexNames]
    .map((index) => store.index(index))
    .map(({ name, keyPath, multiEntry, unique }) => ({ name, keyPath, multiEntry, unique }));
  const [keys, values] = await Promise.all([store.getAllKeys(), store.getAll()]);
  const records = await encode(keys.map((key, index) => ({ key, value: values[index] })));
  return { name, keyPath, autoIncrement, indexes, records };
}

export async function dumpStorage() {
  const databases = [];
  for (const { name, version } of await indexedDB.databases()) {
    const database = await openDB(name);
    const names = [...database.objectStoreNames];
    const stores = await Promise.all(names.map((store) => dumpStore(database, store)));
    databases.push({ name, version, stores });
    database.close();
  }
  return { localStorage: { ...localStorage }, databases };
}

export async function restoreStorage(dump) {
  Object.assign(localStorage, dump.localStorage);
  for (const { name, version, stores } of dump.databases) {
    const upgrade = (database) => {
      for (const { name, indexes, records, ...options } of stores) {
        const store = database.createObjectStore(name, options);
        for (const index of indexes) store.createIndex(index.name, index.keyPath, index);
        for (const { key, value } of decode(records)) {
          void store.put(value, options.keyPath === null ? key : undefined);
        }
      }
    };
    (await openDB(name, version, { upgrade })).close();
  }
}
