import { DOCUMENT, DestroyRef, Injectable, NgZone, PLATFORM_ID, inject } from '@angular/core';
import { MultiMap } from '../primitives/multi-map';

const CHANNEL = 'ngx-volley';

/** What may happen to a page, and what its listeners are told. */
export interface PageEvents {
  /** It is being unloaded, or put in the back/forward cache. */
  hide: [];
  /** It is back from that cache, where it has missed all messages. */
  return: [];
  /** The user is back: it has become visible, or its window has got the focus. */
  focus: [];
  /** Another tab has changed this item of Web Storage or, with `null`, has cleared it. */
  storage: [item: string | null];
  offline: [];
  online: [];
  /** A server may be back: a read has reached this origin or, with none, the browser is online again. */
  reconnect: [origin?: string];
  /** A read of data has failed to reach this origin. */
  outage: [origin: string];
}

type Listener = (...details: never[]) => void;

/** The app's page: its life, its network, and its channel to the other tabs of its origin. */
@Injectable({ providedIn: 'root' })
export class Page {
  /** True from `hide` until `return`. */
  isHidden = false;
  /** By event or topic. A listener of the window's for each request would take quadratic time. */
  readonly #listeners = new MultiMap<string, Listener>();
  readonly #zone = inject(NgZone);
  readonly #window = inject(PLATFORM_ID) === 'server' ? null : inject(DOCUMENT).defaultView;
  /** Node has the class too, where it would link test files and keep their process alive. */
  readonly #hasTabs =
    !!this.#window && !!globalThis.BroadcastChannel && !('unref' in BroadcastChannel.prototype);
  #channel?: BroadcastChannel;

  constructor() {
    const handlers = Object.entries({
      pagehide: () => this.#hide(),
      pageshow: () => this.#show(),
      // Between windows that lie side by side only `focus` fires; on a phone it often does not.
      focus: ({ target }: Event) => target === this.#window && this.emit('focus'),
      visibilitychange: () => !this.#window!.document.hidden && this.emit('focus'),
      storage: (event: Event) => this.emit('storage', (event as StorageEvent).key),
      offline: () => this.emit('offline'),
      online: () => {
        this.emit('online');
        this.emit('reconnect');
      },
    });
    // Capturing, so as to come before the app's own listeners, which may read.
    this.#zone.runOutsideAngular(() => {
      for (const [type, handle] of handlers) this.#window?.addEventListener(type, handle, true);
      this.#open();
    });
    inject(DestroyRef).onDestroy(() => {
      for (const [type, handle] of handlers) this.#window?.removeEventListener(type, handle, true);
      this.#close();
    });
  }

  /** Returns a function that removes the listener. */
  on<T extends keyof PageEvents>(
    type: T,
    listener: (...details: PageEvents[T]) => void,
  ): () => void {
    return this.#listen(type, listener as Listener);
  }

  emit<T extends keyof PageEvents>(type: T, ...details: PageEvents[T]): void {
    this.#notify(type, details);
  }

  /** Listens to what other tabs post under a topic. Returns a function that stops that. */
  onMessage<T>(topic: string, listener: (message: T) => void): () => void {
    return this.#listen(`message ${topic}`, listener);
  }

  post(topic: string, message?: unknown): void {
    if (!this.#hasTabs) return;
    // A page that is being hidden may still write.
    const channel = this.#channel ?? new BroadcastChannel(CHANNEL);
    channel.postMessage({ topic, message });
    if (!this.#channel) channel.close();
  }

  #listen(name: string, listener: Listener): () => void {
    // One function may be added twice, and each time is removed on its own.
    const own: Listener = (...details) => listener(...details);
    this.#listeners.add(name, own);
    return () => this.#listeners.delete(name, own);
  }

  /** A listener that is added meanwhile came after the event. */
  #notify(name: string, details: unknown[]): void {
    for (const listener of this.#listeners.get(name)) {
      if (this.#listeners.has(name, listener)) listener(...(details as never[]));
    }
  }

  /** A message to an open channel would evict the page from the back/forward cache. */
  #hide(): void {
    this.isHidden = true;
    this.emit('hide');
    this.#close();
  }

  #show(): void {
    if (!this.isHidden) return;
    this.isHidden = false;
    this.#open();
    this.emit('return');
  }

  #open(): void {
    if (!this.#hasTabs) return;
    this.#channel = new BroadcastChannel(CHANNEL);
    this.#channel.onmessage = ({ data }) => this.#notify(`message ${data?.topic}`, [data?.message]);
  }

  #close(): void {
    this.#channel?.close();
    this.#channel = undefined;
  }
}
