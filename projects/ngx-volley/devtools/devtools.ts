import { isPlatformBrowser } from '@angular/common';
import {
  ChangeDetectionStrategy,
  Component,
  ElementRef,
  PLATFORM_ID,
  ViewEncapsulation,
  computed,
  effect,
  inject,
  input,
  model,
  signal,
  viewChild,
} from '@angular/core';
import { Outbox, ɵNavigations } from 'ngx-volley';
import { CacheView } from './cache-view';
import { OutboxView } from './outbox-view';
import { Recorder } from './recorder';
import { RoutesView } from './routes-view';
import { onShortcut } from './shortcut';
import { formatBytes } from './units';
import { Waterfall } from './waterfall';
import { WaterfallState } from './waterfall-state';

/**
 * A panel for a corner of the app: a live waterfall of the queue's requests, the cache's entries,
 * the learned routes and the outbox. It watches the queue of the injector that it is in, and draws nothing on the server.
 * Alt+Shift+V opens it from anywhere in the page.
 *
 * @example
 * <volley-devtools corner="bottom-left" />
 */
@Component({
  selector: 'volley-devtools',
  templateUrl: './devtools.html',
  styleUrls: ['./panel.css', './lists.css', './narrow.css'],
  imports: [CacheView, OutboxView, RoutesView, Waterfall],
  providers: [Recorder, WaterfallState],
  // The app's global styles stay out.
  encapsulation: ViewEncapsulation.ShadowDom,
  changeDetection: ChangeDetectionStrategy.OnPush,
})
export class VolleyDevtools {
  /** Where its button sits. */
  readonly corner = input<'bottom-right' | 'bottom-left' | 'top-right' | 'top-left'>(
    'bottom-right',
  );
  /** Whether the panel is open. It records either way. */
  readonly open = model(false);

  private readonly recorder = inject(Recorder);
  private readonly launcher = viewChild<ElementRef<HTMLElement>>('launcher');
  protected readonly isBrowser = isPlatformBrowser(inject(PLATFORM_ID));
  protected readonly outbox = inject(Outbox, { optional: true });
  protected readonly tabs = [
    'Requests',
    'Cache',
    ...(inject(ɵNavigations, { optional: true }) ? ['Routes'] : []),
    ...(this.outbox ? ['Outbox'] : []),
  ];
  protected readonly tab = signal('Requests');
  protected readonly filter = signal('');
  protected readonly words = computed(() => this.filter().toLowerCase().match(/\S+/g) ?? []);
  protected readonly stats = computed(() => this.recorder.frame().stats);

  protected readonly figures = computed(() => {
    const { inFlight, queued, succeeded, failed, cancelled, retries, joined, hitRate } =
      this.stats();
    return Object.entries({
      'in flight': inFlight,
      queued,
      // A durable write is neither of those between its attempts.
      ...(this.outbox && { 'in outbox': this.outbox.entries().length }),
      done: succeeded,
      failed,
      cancelled,
      retries,
      shared: joined,
      'hit rate': `${Math.round(hitRate * 100)}%`,
    });
  });

  protected readonly received = computed(() =>
    Object.entries(this.stats().bytesByHost)
      .sort(([, a], [, b]) => b - a)
      .map(([host, bytes]) => `${formatBytes(bytes)} from ${host}`)
      .join(' · '),
  );

  constructor() {
    if (!this.isBrowser) return;
    this.recorder.start();
    effect(() => this.recorder.setWatched(this.open()));
    onShortcut(() => {
      this.open.set(true);
      this.launcher()?.nativeElement.focus();
    });
  }

  protected switchTab({ target }: Event, step = 1): void {
    const tabs = [...(target as HTMLElement).parentElement!.children];
    const other = tabs.at((tabs.indexOf(target as Element) + step) % tabs.length) as HTMLElement;
    other.focus();
    other.click();
  }
}
