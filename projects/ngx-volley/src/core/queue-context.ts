import { PlatformLocation } from '@angular/common';
import {
  DOCUMENT,
  EnvironmentInjector,
  ErrorHandler,
  NgZone,
  PLATFORM_ID,
  inject,
  runInInjectionContext,
} from '@angular/core';
import { Subject } from 'rxjs';
import { VolleyConfig } from '../api/config';
import { DefaultRetryPolicy } from '../api/retry-policy';
import { Addresses, toAddress } from '../http/address';
import { injectClock } from '../primitives/clock';
import { mergeSettings } from '../primitives/merge';
import { SharedListeners } from '../primitives/shared-listeners';
import { Monitor } from './monitor';
import { Page } from './page';
import { TESTING_CONFIG, VOLLEY_CONFIG } from './tokens';

/** What every stage and entry point may ask of its queue: settings, clock, partition and events. */
export class QueueContext {
  readonly injector = inject(EnvironmentInjector);
  readonly zone = inject(NgZone);
  readonly isServer = inject(PLATFORM_ID) === 'server';
  readonly monitor = new Monitor();
  readonly config: Required<Omit<VolleyConfig, 'partition'>>;
  /** Whether the app says whose data this is. */
  readonly hasPartition: boolean;
  /** Whether the app has set `config.retryPolicy`. */
  readonly hasRetryPolicy: boolean;
  readonly addresses: Addresses;
  readonly clock = injectClock();
  readonly aborts = new SharedListeners('abort');
  readonly page = inject(Page);
  /** Emits each new partition as the queue notices it. */
  readonly partitions = new Subject<string | null>();
  /** The partition's last change was from a user to `null`. */
  isLoggedOut = false;
  /** How often the partition has changed from a known user. */
  departures = 0;
  /** True while a 401 is being delivered. A read that is made now may be the token's refresh. */
  isDelivering401 = false;
  /** An interceptor ahead of the queue has been seen to replace the body of a response. */
  reshapesBodies = false;
  readonly #askPartition?: () => string | null;
  #lastPartition?: string | null;
  readonly #warned = new Set<string>();

  constructor() {
    const {
      maxConcurrent = 'auto',
      maxQueued = 100_000,
      memoryCacheBytes = 5 * 1024 * 1024,
      retryPolicy: ownPolicy,
      partition,
    } = mergeSettings(
      inject(VOLLEY_CONFIG, { optional: true }),
      inject(TESTING_CONFIG, { optional: true }),
    );
    const pool = this.isServer && maxConcurrent === 'auto' ? Infinity : maxConcurrent;
    // A render should fail fast: its user is waiting, and the browser can try again.
    const defaultPolicy = this.isServer ? null : new DefaultRetryPolicy(30_000, 2, 1);
    this.hasRetryPolicy = ownPolicy !== undefined;
    const retryPolicy = ownPolicy === undefined ? defaultPolicy : ownPolicy;
    this.config = { maxConcurrent: pool, maxQueued, memoryCacheBytes, retryPolicy };
    this.#askPartition = partition;
    this.hasPartition = !!partition;

    const document = inject(DOCUMENT);
    const rendered = this.isServer ? inject(PlatformLocation) : undefined;
    const { href } = rendered ?? document.location;
    const serverBase = rendered && toAddress(rendered.getBaseHrefFromDOM() ?? '', href).url;
    const baseUrl = (): string => serverBase ?? document.baseURI;
    this.addresses = new Addresses(toAddress(href).origin, baseUrl);
  }

  /** The present partition. The queue notices a change only when this is called. */
  partition(): string | null {
    const last = this.#lastPartition;
    if (!this.#askPartition || this.injector.destroyed) return last ?? null;
    const partition = runInInjectionContext(this.injector, this.#askPartition) ?? null;
    this.#lastPartition = partition;
    if (last !== undefined && partition !== last) {
      this.isLoggedOut = partition === null;
      if (last !== null) this.departures++;
      this.partitions.next(partition);
    }
    return partition;
  }

  /** Reports what an app's function threw, where there is no caller to fail. */
  reportError(thrown: unknown): void {
    const handler = this.injector.destroyed ? null : this.injector.get(ErrorHandler, null);
    if (handler) handler.handleError(thrown);
    else console.error(thrown);
  }

  /** Logs a warning, once for each text. Call it behind `ngDevMode`. */
  warn(text: string): void {
    if (!ngDevMode || this.#warned.has(text)) return;
    this.#warned.add(text);
    console.warn(`ngx-volley: ${text}`);
  }
}
