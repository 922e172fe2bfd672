import { HttpRequest, HttpResponseBase } from '@angular/common/http';

/** By lower-case name. */
export type HeaderValues = Readonly<Record<string, string | undefined>>;

/**
 * A response's headers by lower-case name. Always read them through this: a response from Angular's
 * transfer cache logs a warning whenever it is asked for a header that it lacks.
 */
export function headersOf({ headers }: HttpResponseBase): Record<string, string> {
  const values: Record<string, string> = {};
  for (const name of headers.keys()) values[name.toLowerCase()] = headers.getAll(name)!.join(', ');
  return values;
}

/** The browser or HttpClient sets these, to the same value for every request of a page. */
const STEADY_HEADERS = /^(accept(-encoding)?|origin|user-agent|access-control-request-\w+)$/;

/** The headers that a response varies by and the request lacks. */
export function unseenVary(request: HttpRequest<unknown>, headers: HeaderValues): string[] {
  return varyOf(headers).filter((name) => !STEADY_HEADERS.test(name) && !request.headers.has(name));
}

export function varyOf(headers: HeaderValues): string[] {
  return headers['vary']?.toLowerCase().match(/[^\s,]+/g) ?? [];
}

export const IDEMPOTENCY_KEY = 'idempotency-key';

/** These differ from one request to the next, or ask for a newer copy, and change no response. */
const IGNORED_HEADER =
  /^(cache-control|pragma|dpop|trace(parent|state)|baggage|sentry-trace|b3|newrelic|request-context|uber-trace-id|elastic-apm-traceparent|(x-)?(request|correlation|trace)-id|x-(b3-.*|datadog-.*|amzn-trace-id|cloud-trace-context|dtpc|[cx]srf-?token))$/;

/** Whether a header, by its lower-case name, may change the response. */
export function isKeyedHeader(name: string): boolean {
  return !IGNORED_HEADER.test(name);
}
