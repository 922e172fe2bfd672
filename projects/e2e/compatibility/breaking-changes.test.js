// Tests the API check itself, by editing a release's declarations and comparing them with the original.
import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { before, describe, it } from 'node:test';
import { breakingChanges } from './breaking-changes.js';
import { loadDeclarations } from './declarations.js';
import { releasedDeclarations } from './releases.js';

const released = releasedDeclarations('a02a8ae');
const edited = Object.fromEntries(
  Object.entries(released).map(([entry, path]) => [entry, path.replace('a02a8ae', 'edited')]),
);

/** Each edit is `[pattern, replacement]`, and applies to the first match in every entry point. */
function changesAfter(edits, entryPoints = edited) {
  const unused = new Set(edits);
  const read = (path) => {
    let text = readFileSync(path.replace(/edited(?=.\w+\.d\.ts$)/, 'a02a8ae'), 'utf8');
    for (const edit of /edited.\w+\.d\.ts$/.test(path) ? edits : []) {
      const next = text.replace(...edit);
      if (next !== text) unused.delete(edit);
      text = next;
    }
    return text;
  };
  const { checker, modules } = loadDeclarations([released, entryPoints], read);
  assert.deepEqual([...unused], [], 'These edits match nothing.');
  return breakingChanges(checker, ...modules);
}

/** What is reported, and the edit that must cause it. */
// prettier-ignore
const BREAKING = {
  'withLogging is no longer exported from index': ['  withLogging,\n', ''],
  'LoggingOptions is no longer exported from index': ['  LoggingOptions,\n', ''],
  'provideVolleyTesting is no longer exported from testing': ['{ provideVolleyTesting }', '{}'],
  'ParseError is no longer exported from index': ['  ParseError,\n', '  type ParseError,\n'],
  'RequestQueueService.stop was removed': ['  stop(): void;', '  private stop;'],
  'RequestQueueService.start changed its visibility': ['  start(): void;', '  protected start(): void;'],
  'VolleyRequest.isBinary was removed': ['protected readonly isBinary: boolean;', ''],
  'VolleyRequest.close is now required': [/(abstract )?parseNetworkResponse/g, '$1close(): void; $&'],
  'VolleyModule.forRoot was removed': ['static forRoot(', 'static forApp('],
  'NoConnectionError no longer extends NetworkError': ['NoConnectionError extends NetworkError', 'NoConnectionError extends VolleyError'],
  'RequestQueueService.cancelAll: an overload was removed': [/cancelAll\(filter.*/, ''],
  'RequestQueueService.get: an overload was removed': [/\(\s*\.\.\.args[^(]*\): Observable<Blob>;/, ''],
  'VolleyOptions.cacheKey was removed': ['cacheKey?: string;', ''],
  'withAuthRefresh(options).origins was removed': ['origins?: readonly string[];', ''],
  'VolleyConfig.maxConcurrent: "auto" was removed': ["maxConcurrent?: number | 'auto'", 'maxConcurrent?: number'],
  'ScaleType: "fit-xy" was removed': [" | 'fit-xy'", ''],
  'PersistentCacheOptions.version: string was removed': ['version?: string | number', "version?: 'a' | number"],
  'ImageLoader.into(url): null was removed': ['url: string | null | undefined', 'url: string | undefined'],
  'VolleyConfig.maxQueued is now required': ['maxQueued?:', 'maxQueued:'],
  'ImagesConfig.quality is now required': ['interface ImagesConfig {', '$& quality: number;'],
  'CacheStore.size is now required': ['interface CacheStore {', '$& size(): number;'],
  'withImages(config) is now required': ['withImages(config?:', 'withImages(config:'],
  'priorityMerge(order) is now required': ['concurrency: number', '$&, order: string'],
  'QueueStats.hitRate may now be undefined': ['readonly hitRate:', 'readonly hitRate?:'],
  'QueueEvent.leaderId was removed': ['readonly leaderId: number;', ''],
  'ImageLoader.prefetch(): Subscription was removed': [/(prefetch\(.*): Subscription/, '$1: void'],
  'JsonArrayRequest<Item> is now required': ['<Item = unknown>', '<Item>'],
  'NetworkImageDirective: input via was removed': ["alias: 'via'", "alias: 'loadVia'"],
  'NetworkImageDirective: input tag is now required': [/(alias: 'tag';\s*required:) false/, '$1 true'],
  'NetworkImageDirective.maxWidth: string was removed': [/(maxWidth: _angular[^>]*)string \| /, '$1'],
  'NetworkImageDirective: output failed was removed': ["failed: 'failed'", "failed: 'error'"],
  'NetworkImageDirective: selector img[networkImage] was removed': ['img[networkImage]', 'img[volleyImage]'],
  'VolleyModule: module export NetworkImageDirective was removed': [/\[typeof NetworkImageDirective\]\s*>/, 'never>'],
  'VolleyDevtools.corner: "top-left" was removed': [" | 'top-left'", ''],
};

// prettier-ignore
const COMPATIBLE = {
  'new exports, members and overloads': [
    ['  withLogging,\n', '$&withLogging as withTracing,'],
    ['  stop(): void;', '$& pause(): void;'],
    ['  cancelAll(filter', '  cancelAll(tags: Set<string>): void; $&'],
    ['interface QueueStats {', '$& readonly evicted: number;'],
    ['readonly via: _angular', 'readonly cacheKey: _angular_core.InputSignal<string>; $&'],
    [/via: {\s*alias/, "cacheKey: { alias: 'cacheKey'; required: false; isSignal: true }; $&"],
  ],
  'new and wider options and parameters': [
    ['cacheKey?: string;', 'cacheKey?: string | (() => string); durable?: boolean;'],
    ['refreshIntervalMs?: number', '$& | ((value: T) => number | undefined)'],
    ['concurrency: number', "$& | 'auto', order?: string"],
    ['widthPx: number', '$&, heightPx: number'],
    [" | 'fit-xy'", "$& | 'fit-start'"],
  ],
  'new kinds of event and source': [
    ['type QueueEventDetail =', "$& | { readonly type: 'paused' }"],
    ["type ResponseSource = 'network'", "$& | 'outbox'"],
  ],
  'the removal of private and ɵ names, and renamed internal types': [
    [/ {2}ɵrun\(.*/g, ''],
    [/ {2}private .*/g, ''],
    [/ {2}\w+ as ɵ\w+,\n/g, ''],
    ['ɵproviders', 'ɵsetUp'],
    [/\b(TypedCalls|HttpMethod|CacheLifetime|AnyOptions)\b/g, 'Renamed$1'],
  ],
};

describe('the API check', () => {
  // One comparison for all, since each takes a second. No two edits cause the same report.
  let changes;
  before(() => (changes = changesAfter(Object.values(BREAKING))));
  for (const change of Object.keys(BREAKING)) {
    it(`reports that ${change}`, () => assert.ok(changes.includes(change)));
  }

  it('reports a removed entry point', () => {
    const { testing, ...others } = edited;
    assert.deepEqual(changesAfter([], others), [
      'provideVolleyTesting is no longer exported from testing',
    ]);
  });

  for (const [name, edits] of Object.entries(COMPATIBLE)) {
    it(`allows ${name}`, () => assert.deepEqual(changesAfter(edits), []));
  }
});
