import {
  HttpErrorResponse,
  HttpEvent,
  HttpEventType,
  HttpHeaders,
  HttpRequest,
  HttpResponse,
} from '@angular/common/http';
import { Observable } from 'rxjs';
import { Browser } from './browser';

export interface Note {
  id: string | number;
  /** The number of the write that made it, and of the last one that changed it. */
  made: number;
  value: number;
}

export interface Notes {
  /** How many writes the server had applied when it made this response. */
  version: number;
  user: string;
  notes: Note[];
}

export interface Applied {
  number: number;
  user: string;
  url: string;
  time: number;
  /** The server's id of the note. */
  id: string | number;
}

export const FIXED_NOTES = ['a', 'b'];
const FAULTS = ['lost request', 'lost response', 'slow', 'portal', 503, 500] as const;
/** Longer than the first timeout of a durable write. */
const SLOW_MS = 40_000;

/** An API of each user's notes that replays its answer to an `Idempotency-Key`, a failure too, behind a network that may fail. */
export class Server {
  faultRate = 0;
  /** The most requests of one write that have come while no time passed. */
  mostInOneInstant = 0;
  private readonly counts = new Map<string, number>();
  inFlight = 0;
  readonly applied: Applied[] = [];
  /** The numbers of the writes whose success has reached a page. */
  readonly acknowledged = new Set<number>();
  /** The URLs of the writes that named a note which does not exist. */
  readonly unknownUrls: string[] = [];
  /** The number of each write that has got a portal's page. */
  readonly pagesFor: number[] = [];
  /** The numbers of the writes that were declined once, and will be taken under another key. */
  readonly declined = new Set<number>();
  private readonly answers = new Map<string, { status: number; body: unknown; readyAt: number }>();

  constructor(private readonly browser: Browser) {}

  /** A user's notes after the first `version` writes. */
  notesOf(user: string, version = this.applied.length): Note[] {
    const notes = new Map<unknown, Note>(
      FIXED_NOTES.map((id) => [id, { id, made: -1, value: -1 }]),
    );
    for (const { id, number, user: owner } of this.applied.slice(0, version)) {
      if (owner === user) notes.set(id, { id, made: notes.get(id)?.made ?? number, value: number });
    }
    return [...notes.values()];
  }

  handle(request: HttpRequest<any>, cookie: string) {
    return new Observable<HttpEvent<unknown>>((out) => {
      const { browser } = this;
      const { method } = request;
      const url = new URL(request.url, document.baseURI).href;
      const instant = `${request.body?.number} ${browser.now}`;
      this.counts.set(instant, (this.counts.get(instant) ?? 0) + (request.body ? 1 : 0));
      this.mostInOneInstant = Math.max(this.mostInOneInstant, this.counts.get(instant)!);
      const pick = FAULTS[Math.floor(browser.random() * FAULTS.length)];
      const fault = !browser.isOnline
        ? 'lost request'
        : browser.random() < this.faultRate
          ? pick
          : undefined;
      const arrives =
        browser.current.isAlive && (!fault || fault === 'lost response' || fault === 'slow');
      // The outbox waits only so long for a write that is not durable.
      const slowMs = request.body?.isPlain ? SLOW_MS / 2 : SLOW_MS;
      const delayMs = fault === 'slow' ? slowMs : Math.floor(browser.random() * 3) * 20;
      const { status, body } = arrives
        ? this.answer(request, cookie, delayMs)
        : { status: Number(fault) || 0, body: 'Busy' };
      const respond = () => {
        if (out.closed) return;
        if (fault === 'portal') {
          this.pagesFor.push(request.body?.number);
          const headers = new HttpHeaders({ 'Content-Type': 'text/html' });
          return out.error(
            new HttpErrorResponse({ url, status: 200, headers, error: new SyntaxError() }),
          );
        }
        if (fault === 'lost response') return out.error(new HttpErrorResponse({ url }));
        if (status !== 200) return out.error(new HttpErrorResponse({ url, status, error: body }));
        if (method !== 'GET') this.acknowledged.add(request.body.number);
        out.next(new HttpResponse({ url, body: structuredClone(body) }));
        out.complete();
      };
      out.next({ type: HttpEventType.Sent });
      browser.post(respond, { delayMs });
      this.inFlight++;
      return () => this.inFlight--;
    });
  }

  private answer(
    request: HttpRequest<any>,
    cookie: string,
    delayMs: number,
  ): { status: number; body: unknown } {
    const user = request.headers.get('Authorization') ?? cookie;
    if (request.method === 'GET')
      return {
        status: 200,
        body: { version: this.applied.length, user, notes: this.notesOf(user) },
      };
    const key = request.headers.get('Idempotency-Key');
    const known = key && this.answers.get(key);
    if (known) return known.readyAt > this.browser.now ? { status: 409, body: 'At work' } : known;
    const answer = { ...this.apply(request, user), readyAt: this.browser.now + delayMs };
    if (key) this.answers.set(key, answer);
    return answer;
  }

  private apply({ method, url, body }: HttpRequest<any>, user: string) {
    if (body.isBad) return { status: 422, body: 'Bad' };
    if (body.isUnpaid && !this.declined.has(body.number)) {
      this.declined.add(body.number);
      return { status: 402, body: 'Declined' };
    }
    const id =
      method === 'POST'
        ? 1000 + this.applied.length
        : this.notesOf(user).find((note) => url.endsWith(`/${note.id}`))?.id;
    if (id === undefined) return (this.unknownUrls.push(url), { status: 404, body: 'Gone' });
    this.applied.push({
      number: body.number,
      user,
      url: `/notes/${id}`,
      id,
      time: this.browser.now,
    });
    return { status: 200, body: { data: { id }, number: body.number } };
  }
}
