import {
  type HttpBackend,
  type HttpEvent,
  HttpHeaders,
  type HttpRequest,
  HttpResponse,
} from '@angular/common/http';
import { Observable } from 'rxjs';

/**
 * A backend inside the page, for races in which the network would drown a library's own cost.
 * It answers `{ id: url }`: at once, or if it `holds`, when told to.
 */
export class PageBackend implements HttpBackend {
  /** How many requests have reached it. */
  calls = 0;
  /** The answers that it owes, oldest first. */
  readonly owed = new Set<() => void>();

  private readonly headers: HttpHeaders;

  constructor(readonly options: { cacheControl: string; holds?: boolean; text?: string }) {
    this.headers = new HttpHeaders({
      'content-type': 'application/json',
      'cache-control': options.cacheControl,
    });
  }

  handle({ url }: HttpRequest<unknown>): Observable<HttpEvent<unknown>> {
    return new Observable((subscriber) => {
      this.calls++;
      const answer = (): void => {
        const body = { id: url, text: this.options.text ?? '' };
        subscriber.next(new HttpResponse({ url, body, headers: this.headers }));
        subscriber.complete();
      };
      if (this.options.holds) this.owed.add(answer);
      else answer();
      return () => this.owed.delete(answer);
    });
  }
}
