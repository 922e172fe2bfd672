import { isPlatformBrowser } from '@angular/common';
import {
  ChangeDetectionStrategy,
  Component,
  PLATFORM_ID,
  ViewEncapsulation,
  computed,
  effect,
  inject,
  input,
  model,
  signal,
} from '@angular/core';
import { CacheView } from './cache-view';
import { Recorder } from './recorder';
import { formatBytes } from './units';
import { Waterfall } from './waterfall';

/**
 * A panel for a corner of the app: a live waterfall of the queue's requests, and the cache's
 * entries. It watches the queue of the injector that it is in, and draws nothing on the server.
 *
 * @example
 * <volley-devtools corner="bottom-left" />
 */
@Component({
  selector: 'volley-devtools',
  templateUrl: './devtools.html',
  styleUrls: ['./panel.css', './lists.css', './narrow.css'],
  imports: [CacheView, Waterfall],
  providers: [Recorder],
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
  protected readonly isBrowser = isPlatformBrowser(inject(PLATFORM_ID));
  protected readonly showsCache = signal(false);
  protected readonly filter = signal('');
  protected readonly words = computed(() => this.filter().toLowerCase().match(/\S+/g) ?? []);
  protected readonly stats = computed(() => this.recorder.frame().stats);

  protected readonly figures = computed(() => {
    const { inFlight, queued, succeeded, failed, retries, joined, hitRate } = this.stats();
    return Object.entries({
      'in flight': inFlight,
      waiting: queued,
      done: succeeded,
      failed,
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
  }

  protected switchTab({ target }: Event): void {
    const tab = target as HTMLElement;
    const other = (tab.nextElementSibling ?? tab.previousElementSibling) as HTMLElement;
    other.focus();
    other.click();
  }
}
