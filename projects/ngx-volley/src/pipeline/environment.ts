import { PlatformLocation } from '@angular/common';
import {
  DOCUMENT,
  EnvironmentInjector,
  NgZone,
  PLATFORM_ID,
  inject,
  runInInjectionContext,
} from '@angular/core';
import { Addresses, toAddress } from '../http/address';
import { Clock, systemClock } from '../model/clock';
import { TESTING_CONFIG, VOLLEY_CONFIG, VolleyConfig } from '../model/config';
import { Host } from '../model/host';
import { Job } from '../model/job';
import { QueueEventDetail } from '../model/queue-event';
import { Monitor } from './monitor';
import { DefaultRetryPolicy } from './retry/default-retry-policy';

/** A queue's settings and surroundings, taken from the injector in which it is made. */
export class Environment implements Host {
  readonly injector = inject(EnvironmentInjector);
  readonly zone = inject(NgZone);
  readonly isServer = inject(PLATFORM_ID) === 'server';
  readonly monitor = new Monitor();
  readonly config: Required<Omit<VolleyConfig, 'partition'>>;
  readonly hasPartition: boolean;
  readonly addresses: Addresses;
  readonly clock: Clock = {
    now: systemClock.now,
    after: (delayMs, callback) =>
      this.zone.runOutsideAngular(() => systemClock.after(delayMs, callback)),
  };
  private readonly askPartition?: () => string | null;
  private lastPartition?: string | null;
  private warned?: Set<string>;

  constructor(private readonly onPartitionChange: () => void) {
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
    this.askPartition = partition;
    this.hasPartition = !!partition;

    const document = inject(DOCUMENT);
    const { href } = this.isServer ? inject(PlatformLocation) : document.location;
    this.addresses = new Addresses(toAddress(href).origin, () =>
      this.isServer ? href : document.baseURI,
    );
  }

  partition(): string | null {
    const { askPartition, injector, lastPartition } = this;
    if (!askPartition || injector.destroyed) return lastPartition ?? null;
    const partition = (this.lastPartition = runInInjectionContext(injector, askPartition) ?? null);
    if (lastPartition !== undefined && partition !== lastPartition) this.onPartitionChange();
    return partition;
  }

  report(job: Job, event: QueueEventDetail): void {
    this.monitor.report(job, event);
  }

  warn(text: string): void {
    if (!this.warned?.has(text)) console.warn(`ngx-volley: ${text}`);
    (this.warned ??= new Set()).add(text);
  }
}
