import { HttpResponseBase } from '@angular/common/http';

/**
 * An answer's headers by lower-case name. Answers are read through this, since one from Angular's
 * transfer cache logs a warning whenever it is asked for a header that it lacks.
 */
export function headersOf({ headers }: HttpResponseBase): Record<string, string> {
  return Object.fromEntries(
    headers.keys().map((name) => [name.toLowerCase(), headers.getAll(name)!.join(', ')]),
  );
}
