import { HttpErrorResponse, HttpEvent, HttpRequest, HttpResponse } from '@angular/common/http';
import { VERSION } from '@angular/core';
import { Observable, catchError, concatMap, map, of } from 'rxjs';
import { charsetOf, decodeText, parseJson } from '../request/decoding';
import { headersOf } from '../request/headers';
import { Job } from '../request/job';

type Event = HttpEvent<unknown>;
type Outcome = HttpResponse<unknown> | HttpErrorResponse;

/** How V8 and Safari, then Firefox, tell of JSON that starts with a UTF-16 mark or a guard. */
const FAILS_AT_START = /token '[\ufffd)]|column 1 /;

/**
 * Sends a request, and mends the bodies that HttpClient cannot decode. The fetch backend takes all
 * text for UTF-8 and keeps no bytes, so a read that it garbled is sent once more, for its bytes.
 */
export function sendAndDecode(
  { chain, isRead }: Job,
  request: HttpRequest<unknown>,
): Observable<Event> {
  const isJson = request.responseType === 'json';
  const isXhr = chain.backend === 'xhr';
  const events = chain.send(request);
  if (chain.backend === 'testing' || (!isJson && request.responseType !== 'text')) return events;

  const decoded = (outcome: Outcome, text: () => string): Event => {
    try {
      return new HttpResponse({
        ...(outcome as object),
        body: isJson ? parseJson(text()) : text(),
      });
    } catch (error) {
      throw outcome.ok ? failed(outcome, error) : outcome;
    }
  };
  const fromBytes = (event: Event): Event =>
    event instanceof HttpResponse && event.body instanceof ArrayBuffer
      ? decoded(event, () =>
          decodeText(new Uint8Array(event.body as ArrayBuffer), legacyCharset(event)),
        )
      : event;
  const again = (): Observable<Event> =>
    chain.send(request.clone({ responseType: 'arraybuffer' })).pipe(map(fromBytes));

  // Between these steps, `null` stands for an answer that must be asked for again.
  return events.pipe(
    catchError((error) => {
      const isUnparsed = error instanceof HttpErrorResponse && error.status && error.status < 300;
      if (!isJson || !isUnparsed) throw error;
      if (isXhr) return of(decoded(error, () => error.error.text));
      const isPage = /html|xml/i.test(error.headers.get('content-type') ?? '');
      const isGarbled = legacyCharset(error) || FAILS_AT_START.test(error.error?.message);
      if (!isRead || isPage || !isGarbled) throw error;
      return of(null);
    }),
    concatMap((event) => {
      const damage = !isXhr && event instanceof HttpResponse && damageTo(event, isJson);
      if (!event || (damage && isRead)) return again();
      if (damage !== 'certain') return of(event);
      const cause = (event as HttpResponse<unknown>).body;
      throw failed(event as Outcome, new Error('fetch cannot decode its charset', { cause }));
    }),
  );
}

function failed(outcome: Outcome, error: unknown): HttpErrorResponse {
  return new HttpErrorResponse({ ...(outcome as object), error });
}

function legacyCharset(outcome: Outcome): string | undefined {
  const charset = charsetOf(headersOf(outcome)['content-type']);
  return charset && !/^utf-?8/.test(charset) ? charset : undefined;
}

/** Whether taking the answer for UTF-8 may have changed it. Plain ASCII comes through unharmed. */
function damageTo(
  response: HttpResponse<unknown>,
  isJson: boolean,
): 'certain' | 'possible' | false {
  const { body } = response;
  if (!isJson && `${body}`.startsWith('\ufffd\ufffd')) return 'certain';
  const backendDecodes = !isJson && +VERSION.major * 100 + +VERSION.minor >= 2203;
  if (backendDecodes || !legacyCharset(response)) return false;
  const text = isJson ? JSON.stringify(body) : `${body}`;
  return text.includes('\ufffd') ? 'certain' : /[^\t-\r -~]/.test(text) && 'possible';
}
