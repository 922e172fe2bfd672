import { ChangeDetectionStrategy, Component, computed, inject, input } from '@angular/core';
import { CacheEntryInfo, RequestQueueService } from 'ngx-volley';
import { ArrowKeys } from './arrow-keys';
import { Recorder } from './recorder';
import { shownUrl } from './trace';
import { formatBytes, formatMs } from './units';
import { hasWords } from './words';

const MAX_ROWS = 100;
const YEAR_MS = 365 * 86_400_000;

/** The entries in memory, the latest first. Their keys hold headers, so no key is ever shown. */
@Component({
  selector: 'volley-cache-view',
  templateUrl: './cache-view.html',
  imports: [ArrowKeys],
  changeDetection: ChangeDetectionStrategy.OnPush,
})
export class CacheView {
  /** Lower-case words that a row must all have. */
  readonly words = input.required<readonly string[]>();

  private readonly cache = inject(RequestQueueService).cache;
  private readonly recorder = inject(Recorder);

  protected readonly view = computed(() => {
    const { now } = this.recorder.frame();
    const entries = this.cache.entries();
    const matching = entries.filter((entry) => this.matches(entry, now));
    const latest = matching.sort((a, b) => b.storedAt - a.storedAt).slice(0, MAX_ROWS);
    const bytes = formatBytes(entries.reduce((sum, entry) => sum + entry.bytes, 0));
    return {
      total: `${entries.length} ${entries.length === 1 ? 'entry' : 'entries'} in memory, ${bytes}`,
      older: matching.length - latest.length,
      rows: latest.map((entry) => ({
        key: entry.key,
        url: shownUrl(entry.url),
        tags: entry.tags,
        size: formatBytes(entry.bytes),
        age: formatMs(Math.max(0, now - entry.storedAt)),
        ...stateOf(entry, now),
      })),
    };
  });

  protected invalidate(key: string): void {
    void this.cache.invalidate((entry) => entry.key === key);
    this.recorder.draw();
  }

  protected clear(): void {
    void this.cache.clear();
    this.recorder.draw();
  }

  private matches(entry: CacheEntryInfo, now: number): boolean {
    return hasWords([entry.url, ...entry.tags, stateOf(entry, now).state], this.words());
  }
}

function stateOf(entry: CacheEntryInfo, now: number): { state: string; lasts: string } {
  const until = (time: number): string =>
    time - now > YEAR_MS ? '' : `for ${formatMs(time - now)}`;
  if (entry.invalidatedAt !== undefined) return { state: 'invalidated', lasts: '' };
  if (now < entry.freshUntil) return { state: 'fresh', lasts: until(entry.freshUntil) };
  if (now >= entry.usableUntil) return { state: 'expired', lasts: '' };
  return { state: 'stale', lasts: `usable ${until(entry.usableUntil)}` };
}
