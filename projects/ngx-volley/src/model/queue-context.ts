import { PlatformLocation } from '@angular/common';
import {
  DOCUMENT,
  EnvironmentInjector,
  NgZone,
  PLATFORM_ID,
  inject,
  runInInjectionContext,
} from '@angular/core';
import { Subject } from 'rxjs';
import { Addresses, toAddress } from '../http/address';
import { injectClock } from './clock';
import { TESTING_CONFIG, VOLLEY_CONFIG, VolleyConfig } from './config';
import { Monitor } from './monitor';
import { Passages } from './passage';
import { DefaultRetryPolicy } from './retry-policy';
import { SharedListeners } from './shared-listeners';

/** What every stage and door may ask of its queue: settings, clock, partition and events. */
export class QueueContext {
  readonly injector = inject(EnvironmentInjector);
  readonly zone = inject(NgZone);
  readonly isServer = inject(PLATFORM_ID) === 'server';
  readonly monitor = new Monitor();
  readonly passages = new Passages();
  readonly config: Required<Omit<VolleyConfig, 'partition'>>;
  /** Whether the app says whose data this is. */
  readonly hasPartition: boolean;
  readonly addresses: Addresses;
  readonly clock = injectClock();
  readonly aborts = new SharedListeners('abort');
  readonly onlines = new SharedListeners('online');
  /** Emits each new partition as the queue notices it. */
  readonly partitions = new Subject<string | null>();
  /** The partition was somebody's, and is now nobody's. */
  isLoggedOut = false;
  readonly #askPartition?: () => string | null;
  #lastPartition?: string | null;
  #warned?: Set<string>;

  constructor() {
    const {
      maxConcurrent = 'auto',
      maxQueued = 100_000,
      memoryCacheBytes = 5 * 1024 * 1024,
      // A render should fail fast: its user is waiting, and the browser can try again.
      retryPolicy = this.isServer ? null : new DefaultRetryPolicy(30_000, 2, 1),
      partition,
    } = {
      ...inject(VOLLEY_CONFIG, { optional: true }),
      ...inject(TESTING_CONFIG, { optional: true }),
    };
    const pool = this.isServer && maxConcurrent === 'auto' ? Infinity : maxConcurrent;
    this.config = { maxConcurrent: pool, maxQueued, memoryCacheBytes, retryPolicy };
    this.#askPartition = partition;
    this.hasPartition = !!partition;

    const document = inject(DOCUMENT);
    const { href } = this.isServer ? inject(PlatformLocation) : document.location;
    const baseUrl = (): string => (this.isServer ? href : document.baseURI);
    this.addresses = new Addresses(toAddress(href).origin, baseUrl);
  }

  /** The present partition. Asking is how the queue notices a change. */
  partition(): string | null {
    const last = this.#lastPartition;
    if (!this.#askPartition || this.injector.destroyed) return last ?? null;
    const partition = runInInjectionContext(this.injector, this.#askPartition) ?? null;
    this.#lastPartition = partition;
    if (last !== undefined && partition !== last) {
      this.isLoggedOut = partition === null;
      this.partitions.next(partition);
    }
    return partition;
  }

  /** Logs a warning, once for each text. Call it behind `ngDevMode`. */
  warn(text: string): void {
    if (!ngDevMode || this.#warned?.has(text)) return;
    console.warn(`ngx-volley: ${text}`);
    (this.#warned ??= new Set()).add(text);
  }
}
