import { Receipt } from './receipt';
import { Progress } from './stored-write';

/** What one tab tells the others. Every release reads the first two parts, and takes id 0 for none. */
export type Message = [
  id: number,
  /** The write has left. A tab of format 1 gives only its `response` or `error`. */
  receipt?: Partial<Receipt>,
  /** Its new state, for a tab that cannot read the database. */
  change?: Progress & { revision: number },
];

/** The outbox's channel to other tabs. */
export class OutboxChannel {
  /** The page has been hidden for good, or is in the back/forward cache. */
  isPageHidden = false;
  readonly #listening = new AbortController();
  #channel?: BroadcastChannel;

  /** `onHide` and `onShow` are called at `pagehide`, and on return from the back/forward cache. */
  constructor(
    private readonly name: string,
    onMessage: (message: Message) => void,
    onHide: () => void,
    onShow: () => void,
  ) {
    const open = (): void => {
      this.#channel = new BroadcastChannel(name);
      this.#channel.onmessage = ({ data }) => onMessage(data);
    };
    const hide = (): void => {
      this.isPageHidden = true;
      // A message to an open channel would evict the page from the back/forward cache.
      this.#channel?.close();
      this.#channel = undefined;
      onHide();
    };
    const show = (): void => {
      if (!this.isPageHidden) return;
      this.isPageHidden = false;
      open();
      onShow();
    };
    open();
    addEventListener('pagehide', hide, this.#listening);
    addEventListener('pageshow', show, this.#listening);
  }

  post(...message: Message): void {
    const channel = this.#channel ?? new BroadcastChannel(this.name);
    channel.postMessage(message);
    if (!this.#channel) channel.close();
  }

  close(): void {
    this.#listening.abort();
    this.#channel?.close();
    this.#channel = undefined;
  }
}
