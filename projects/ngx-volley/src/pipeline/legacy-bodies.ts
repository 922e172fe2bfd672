import { VERSION } from '@angular/common';
import { HttpErrorResponse, HttpEvent, HttpRequest, HttpResponse } from '@angular/common/http';
import { Observable, catchError, map, of, tap } from 'rxjs';
import { charsetOf, decodeText, parseJson } from '../http/decoding';
import { headersOf } from '../http/headers';
import { Job } from '../model/job';

type Event = HttpEvent<unknown>;
type Answer = HttpResponse<unknown> | HttpErrorResponse;

/** How V8 and Safari, then Firefox, tell of JSON that starts with a UTF-16 mark or a guard. */
const FAILS_AT_START = /token '[\ufffd)]|line 1 column 1 /;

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
  let garbled: Error | undefined;

  const rejectGarbled = (event: Event): void => {
    if (isXhr || !(event instanceof HttpResponse)) return;
    const { body } = event;
    // ASCII comes through unharmed. A write cannot be sent again, so it fails only on sure harm.
    const harm = isRead && (isJson || !fetchObeysCharset()) ? /[^\t-\r -~]/ : /[\0\ufffd]/;
    const isHarmed = legacyCharset(event)
      ? harm.test(isJson ? JSON.stringify(body) : `${body}`)
      : !isJson && `${body}`.startsWith('\ufffd\ufffd');
    if (!isHarmed) return;
    garbled = new Error('fetch cannot decode its charset', { cause: body });
    throw failed(event, garbled);
  };
  const withText = (answer: Answer, text: () => string): Event => {
    try {
      const body = isJson ? parseJson(text()) : text();
      return new HttpResponse({ ...(answer as object), body });
    } catch (error) {
      throw answer.ok ? failed(answer, error) : answer;
    }
  };
  const fromBytes = (event: Event): Event =>
    event instanceof HttpResponse && event.body instanceof ArrayBuffer
      ? withText(event, () => decodeText(new Uint8Array(event.body as never), legacyCharset(event)))
      : event;

  return events.pipe(
    tap(rejectGarbled),
    catchError((error) => {
      // A body that cannot be read is an error with the status of a success.
      if (!(error instanceof HttpErrorResponse && error.status && error.status < 300)) throw error;
      // An interceptor's own error can look like that too.
      if (!garbled && !((isXhr ? error.error?.error : error.error) instanceof SyntaxError))
        throw error;
      // XHR obeys the charset, and keeps the text that it cannot parse.
      if (isXhr) return of(withText(error, () => error.error.text));
      if (!isRead || !(garbled ?? mayParseFromBytes(error))) throw error;
      return chain.send(request.clone({ responseType: 'arraybuffer' })).pipe(map(fromBytes));
    }),
  );
}

/** From Angular 22.3 the fetch backend decodes text, though not JSON, by its declared charset. */
function fetchObeysCharset(): boolean {
  return (+VERSION.major - 22 || +VERSION.minor - 3) >= 0;
}

function failed(answer: Answer, error: unknown): HttpErrorResponse {
  return new HttpErrorResponse({ ...(answer as object), error });
}

function legacyCharset(answer: Answer): string | undefined {
  const charset = charsetOf(headersOf(answer)['content-type']);
  return /^utf-?8/.test(charset!) ? undefined : charset;
}

function mayParseFromBytes(error: HttpErrorResponse): unknown {
  const isPage = /html/i.test(headersOf(error)['content-type']);
  return !isPage && (legacyCharset(error) ?? FAILS_AT_START.test(error.error?.message));
}
