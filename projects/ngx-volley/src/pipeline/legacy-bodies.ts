import { VERSION } from '@angular/common';
import { HttpErrorResponse, HttpEvent, HttpRequest, HttpResponse } from '@angular/common/http';
import { Observable, catchError, map, of } from 'rxjs';
import { Job } from '../core/job';
import { charsetOf, decodeText, parseJson } from '../http/decoding';
import { headersOf } from '../http/headers';

type Event = HttpEvent<unknown>;
type Response = HttpResponse<unknown> | HttpErrorResponse;

/** How V8 and Safari, then Firefox, tell of JSON that starts with a UTF-16 mark or a guard. */
const FAILS_AT_START = /token '[\ufffd)]|line 1 column 1 /;

/**
 * Sends a request, and mends the bodies that HttpClient cannot decode. The fetch backend takes all
 * text for UTF-8 and keeps no bytes, so a read that it garbled is sent once more, for its bytes.
 */
export function sendAndDecode(job: Job, request: HttpRequest<unknown>): Observable<Event> {
  const { transport, isRead } = job;
  const isJson = request.responseType === 'json';
  const { ignoresCharset, keepsUnparsedText } = transport.backend;
  const events = transport.send(request);
  if (!isJson && request.responseType !== 'text') return events;
  let garbled: Error | undefined;

  const rejectGarbled = (event: Event): Event => {
    if (!ignoresCharset || !(event instanceof HttpResponse)) return event;
    const { body } = event;
    // Anything but ASCII may be garbled. A write cannot be sent again, so for it only characters
    // that certainly are count.
    const suspect = isRead && (isJson || !fetchObeysCharset()) ? /[^\t-\r -~]/ : /[\0\ufffd]/;
    const isGarbled = legacyCharset(event)
      ? suspect.test(isJson ? JSON.stringify(body) : `${body}`)
      : !isJson && `${body}`.startsWith('\ufffd\ufffd');
    if (!isGarbled) return event;
    garbled = new Error('fetch cannot decode its charset', { cause: body });
    throw failed(event, garbled);
  };
  const withText = (response: Response, text: () => string): Event => {
    try {
      const body = isJson ? parseJson(text()) : text();
      return new HttpResponse({ ...(response as object), body });
    } catch (error) {
      throw response.ok ? failed(response, error) : response;
    }
  };
  const fromBytes = (event: Event): Event =>
    event instanceof HttpResponse && event.body instanceof ArrayBuffer
      ? withText(event, () => decodeText(new Uint8Array(event.body as never), legacyCharset(event)))
      : event;

  return events.pipe(
    map(rejectGarbled),
    catchError((error) => {
      // A body that cannot be read is an error with the status of a success.
      if (!(error instanceof HttpErrorResponse && error.status && error.status < 300)) throw error;
      // An interceptor's own error can look like that too.
      const cause = keepsUnparsedText ? error.error?.error : error.error;
      if (!garbled && !(cause instanceof SyntaxError)) throw error;
      if (keepsUnparsedText) return of(withText(error, () => error.error.text));
      if (!ignoresCharset || !isRead || !(garbled ?? mayParseFromBytes(error))) throw error;
      return transport.send(request.clone({ responseType: 'arraybuffer' })).pipe(map(fromBytes));
    }),
  );
}

/** From Angular 22.3 the fetch backend decodes text, though not JSON, by its declared charset. */
function fetchObeysCharset(): boolean {
  const major = Number(VERSION.major);
  return major > 22 || (major === 22 && Number(VERSION.minor) >= 3);
}

function failed(response: Response, error: unknown): HttpErrorResponse {
  return new HttpErrorResponse({ ...(response as object), error });
}

function legacyCharset(response: Response): string | undefined {
  const charset = charsetOf(headersOf(response)['content-type']);
  return /^utf-?8/.test(charset!) ? undefined : charset;
}

function mayParseFromBytes(error: HttpErrorResponse): boolean {
  const isPage = /html/i.test(headersOf(error)['content-type']);
  return !isPage && (!!legacyCharset(error) || FAILS_AT_START.test(error.error?.message));
}
