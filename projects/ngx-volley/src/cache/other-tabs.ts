import { DOCUMENT, DestroyRef, InjectionToken, NgZone, inject } from '@angular/core';
import { Subject } from 'rxjs';
import { CacheSelector } from '../api/cache-selector';
import { CacheChange } from '../core/cache-change';
import { bareUrl } from '../http/address';

const CHANNEL = 'ngx-volley:changes';

/** A change as other tabs are told it. */
export interface TabMessage extends CacheChange {
  /** `which` matches more than the sender's did: a predicate cannot be posted, and a query may be secret. */
  readonly isWidened: boolean;
  /** The names of the disks that the sender has applied it to. */
  readonly disks?: readonly string[];
}

/** The app's channel to the other tabs of its origin. */
export class OtherTabs {
  /** Their changes. `undefined` stands for all that a page missed in the back/forward cache. */
  readonly messages = new Subject<TabMessage | undefined>();
  #channel?: BroadcastChannel;
  /** Node has the class too, where it would link test files and keep their process alive. */
  readonly #isBrowser = !!globalThis.BroadcastChannel && !('unref' in BroadcastChannel.prototype);

  constructor() {
    const page = inject(DOCUMENT).defaultView;
    if (!this.#isBrowser || !page) return;
    const open = (): void => {
      this.#channel = new BroadcastChannel(CHANNEL);
      this.#channel.onmessage = ({ data }) => {
        if (data?.action) this.messages.next(data);
      };
    };
    // A message to an open channel would evict the page from the back/forward cache.
    const close = (): void => {
      this.#channel?.close();
      this.#channel = undefined;
    };
    const restore = (): void => {
      if (this.#channel) return;
      open();
      this.messages.next(undefined);
    };
    inject(NgZone).runOutsideAngular(() => {
      open();
      page.addEventListener('pagehide', close);
      // Capturing, so as to come before the app's own listeners, which may read.
      page.addEventListener('pageshow', restore, true);
    });
    inject(DestroyRef).onDestroy(() => {
      close();
      page.removeEventListener('pagehide', close);
      page.removeEventListener('pageshow', restore, true);
    });
  }

  post(change: CacheChange, disks: readonly string[]): void {
    if (!this.#isBrowser) return;
    const which = toPosted(change.which);
    const message: TabMessage = { ...change, which, disks, isWidened: which !== change.which };
    // A page that is being hidden may still write.
    const channel = this.#channel ?? new BroadcastChannel(CHANNEL);
    channel.postMessage(message);
    if (!this.#channel) channel.close();
  }
}

/** The narrowest selector that can be posted, and that holds no query. */
function toPosted(which?: CacheSelector): CacheSelector | undefined {
  if (typeof which !== 'object') return undefined;
  return 'url' in which && which.url !== bareUrl(which.url) ? { url: bareUrl(which.url) } : which;
}

export const OTHER_TABS = new InjectionToken<OtherTabs>(ngDevMode ? 'OTHER_TABS' : '', {
  factory: () => new OtherTabs(),
});
