import { InjectionToken } from '@angular/core';
import { check, checkAmount, checkNoMore } from './check';
import { RetryPolicy, checkRetryPolicy } from './retry-policy';

/** The settings of a queue. A queue on a route takes those it leaves out from its parent. */
export interface VolleyConfig {
  /** `'auto'`, the default, fits each origin's link. A number is one fixed pool, like Volley's 4. */
  maxConcurrent?: number | 'auto';
  /** How many requests may wait: 100,000. One more fails at once, with kind `'queue-full'`. */
  maxQueued?: number;
  /** `new DefaultRetryPolicy(30_000, 2, 1)`, and none on the server. `null` is one untimed attempt. */
  retryPolicy?: RetryPolicy | null;
  /** The memory cache's budget: 5 MiB. */
  memoryCacheBytes?: number;
  /** Whose data this is, asked for each request; `null` is nobody's. It may call `inject()`. */
  partition?: () => string | null;
}

export const VOLLEY_CONFIG = new InjectionToken<VolleyConfig>('');

/** Present under `provideVolleyTesting()`: settings that win over the app's own. */
export const TESTING_CONFIG = new InjectionToken<VolleyConfig>('');

export function checkConfig(config: VolleyConfig): void {
  check(typeof config === 'object' && config, 'the config', config, 'an object');
  const {
    maxConcurrent = 'auto',
    maxQueued,
    retryPolicy,
    memoryCacheBytes,
    partition,
    ...rest
  } = config;
  const isPool =
    maxConcurrent === Infinity || (Number.isInteger(maxConcurrent) && +maxConcurrent > 0);
  check(
    isPool || maxConcurrent === 'auto',
    'maxConcurrent',
    maxConcurrent,
    "'auto' or a positive integer",
  );
  checkAmount('maxQueued', maxQueued);
  checkAmount('memoryCacheBytes', memoryCacheBytes);
  checkRetryPolicy(retryPolicy);
  check(
    partition === undefined || typeof partition === 'function',
    'partition',
    partition,
    'a function',
  );
  checkNoMore(rest);
}
