import { HttpRequest } from '@angular/common/http';
import { noop } from 'rxjs';
import { isCredential } from '../http/credentials';
import { Clock } from '../primitives/clock';
import { withStorage } from '../primitives/web-storage';

/** A tab that logs in stores its token at once, and its note only after change detection. */
const LOGIN_MS = 1000;

/**
 * Tells whether this tab's user is the browser's. Tabs often share a token, in a cookie or `localStorage`,
 * while each has its user's id in memory. So the last tab to start as a user, to change its user or to make
 * a write says whose writes may be sent. Once that note is gone, nobody's may.
 */
export class ActiveUser {
  readonly item: string;
  readonly #noteAtStart: string;
  #partition?: string | null;
  /** The browser has refused the note, so its absence says nothing. */
  #cannotNote = false;
  /** The token of this tab's user, as on the first attempt after the tab has last vouched for that user. */
  #token?: string;
  #learnsToken = false;
  /** The token of the last attempt that was allowed. */
  #lastToken?: string;
  /** For a moment after another tab has changed Web Storage, a new token may be another user's. */
  #login: 'none' | 'possible' | 'suspected' = 'none';
  #cancelLogin = noop;

  constructor(
    name: string,
    private readonly clock: Clock,
    private readonly onVouch: () => void,
    /** A new token has turned out to be no login. */
    private readonly onRenewal: () => void,
  ) {
    this.item = `${name}:user`;
    this.#noteAtStart = this.#read();
  }

  /** Call it with this tab's partition, as often as may be. */
  follow(partition: string | null): void {
    if (partition === this.#partition) return;
    const isStarting = this.#partition === undefined;
    this.#partition = partition;
    this.#token = this.#lastToken = undefined;
    this.#learnsToken = true;
    // A page that starts with no user may have yet to learn who that is. And a newer note knows better.
    if (!isStarting || (partition !== null && this.#read() === this.#noteAtStart)) this.vouch();
  }

  vouch(): void {
    this.#learnsToken = true;
    const user = JSON.stringify(this.#partition);
    if (this.#read() === user) return;
    this.#cannotNote = !withStorage((storage) => (storage.setItem(this.item, user), true));
    this.onVouch();
  }

  /** Call it when another tab has changed an item of Web Storage. */
  onStorage(): void {
    if (this.#login === 'suspected') return;
    this.#cancelLogin();
    this.#login = 'possible';
    this.#cancelLogin = this.clock.after(LOGIN_MS, () => {
      const wasSuspected = this.#login === 'suspected';
      this.#login = 'none';
      if (wasSuspected) this.onRenewal();
    });
  }

  close(): void {
    this.#cancelLogin();
  }

  get isActive(): boolean {
    return this.#cannotNote || this.#read() === JSON.stringify(this.#partition);
  }

  /** Whether a write is worth bringing to `allows`. */
  get mayAllow(): boolean {
    return this.#login !== 'suspected' && (!!this.#token || this.isActive);
  }

  /**
   * Where tabs have tokens of their own, a request that has this user's is safe whoever else is there. A write that
   * `isNew` has not had to wait, so its token is the one that the user has now.
   */
  allows({ headers }: HttpRequest<unknown>, isNew: boolean): boolean {
    const names = headers.keys().filter((name) => isCredential(name.toLowerCase()));
    const token = names.map((name) => headers.get(name)).join();
    if (this.isActive) {
      const isKnown = this.#lastToken === undefined ? isNew : token === this.#lastToken;
      if (token && !isKnown && this.#login !== 'none') {
        this.#login = 'suspected';
        return false;
      }
      this.#lastToken = token;
      if (this.#learnsToken) this.#token = token;
      this.#learnsToken = false;
      return true;
    }
    if (token !== this.#token) this.#token = undefined;
    return !!this.#token;
  }

  /** With no note there is no user. */
  #read(): string {
    return withStorage((storage) => storage.getItem(this.item)) ?? 'null';
  }
}
