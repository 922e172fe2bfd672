import {
  HttpBackend,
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

/** An API of each user's notes that honours `Idempotency-Key`, behind a network that may fail. */
export class Server implements HttpBackend {
  faultRate = 0;
  inFlight = 0;
  readonly applied: Applied[] = [];
  /** The numbers of the writes whose success has reached a page. */
  readonly acknowledged = new Set<number>();
  /** The URLs of the writes that named a note which does not exist. */
  readonly unknownUrls: string[] = [];
  /** The number of each write that has got a portal's page. */
  readonly pagesFor: number[] = [];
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

  handle(request: HttpRequest<any>) {
    return new Observable<HttpEvent<unknown>>((out) => {
      const { browser } = this;
      const { url, method } = request;
      const pick = FAULTS[Math.floor(browser.random() * FAULTS.length)];
      const fault = !browser.isOnline
        ? 'lost request'
        : browser.random() < this.faultRate
          ? pick
          : undefined;
      const arrives =
        browser.current.isAlive && (!fault || fault === 'lost response' || fault === 'slow');
      // The outbox waits only so long for a write that is not durable.
      const slowMs =
        request.headers.has('Idempotency-Key') || method === 'GET' ? SLOW_MS : SLOW_MS / 2;
      const delayMs = fault === 'slow' ? slowMs : Math.floor(browser.random() * 3) * 20;
      const { status, body } = arrives
        ? this.answer(request, delayMs)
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

  private answer(request: HttpRequest<any>, delayMs: number): { status: number; body: unknown } {
    const user = request.headers.get('Authorization')!;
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
