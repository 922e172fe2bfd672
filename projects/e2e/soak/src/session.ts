import { Injectable } from '@angular/core';

/** Who is signed in, and how many requests the page has handed to the browser. */
@Injectable({ providedIn: 'root' })
export class Session {
  user = '';
  private sends = 0;

  /** A server that sees one `X-Send` twice knows that the browser, not the page, sent it again. */
  nextSend(): string {
    return `${++this.sends}`;
  }
}
