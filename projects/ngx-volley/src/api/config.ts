import { EnvironmentProviders, Provider } from '@angular/core';
import { check, checkAmount, checkNoMore, checkOptional, checkType } from '../primitives/check';
import { RetryPolicy, checkRetryPolicy } from './retry-policy';

/** The settings of a queue. A queue on a route takes those it leaves out from its parent. */
export interface VolleyConfig {
  /** `'auto'`, the default, paces requests to the link. A number is one fixed pool, like Volley's 4. */
  maxConcurrent?: number | 'auto';
  /** How many requests may wait: 100,000. One more fails at once, with kind `'queue-full'`. */
  maxQueued?: number;
  /**
   * `null` is one untimed attempt, and the default on the server. In a browser the default is
   * `new DefaultRetryPolicy(30_000, 2, 1)`, with no idle timeout for HttpClient or a call with a `timeout`.
   */
  retryPolicy?: RetryPolicy | null;
  /** The memory cache's budget: 5 MiB. */
  memoryCacheBytes?: number;
  /** Whose data this is, asked for each request; `null` is nobody's. It may call `inject()`. */
  partition?: () => string | null;
}

/** What a `with…()` function gives, for `provideVolley()` and `VolleyModule.forRoot()`. */
export interface VolleyFeature {
  /** Private. Given the queue's own settings, and called at once so that a bad one throws at once. */
  readonly ɵproviders: (config: VolleyConfig) => (Provider | EnvironmentProviders)[];
}

export function checkConfig(config: VolleyConfig): void {
  checkType('the config', config, 'object');
  const { maxConcurrent, maxQueued, retryPolicy, memoryCacheBytes, partition, ...rest } = config;
  const isPool = Number.isInteger(maxConcurrent) && Number(maxConcurrent) > 0;
  const ok = isPool || [undefined, 'auto', Infinity].includes(maxConcurrent);
  check(ok, 'maxConcurrent', maxConcurrent, ngDevMode && "'auto' or a positive integer");
  checkAmount('maxQueued', maxQueued);
  checkAmount('memoryCacheBytes', memoryCacheBytes);
  checkRetryPolicy(retryPolicy);
  checkOptional('partition', partition, 'function');
  checkNoMore(rest);
}
