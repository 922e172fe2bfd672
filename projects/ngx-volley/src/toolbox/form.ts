import { check } from '../primitives/check';

type FormValue = string | number | boolean | null | undefined;

/** The fields of a form. A list repeats its name; `null` and `undefined` are left out. */
export type FormFields = Readonly<Record<string, FormValue | readonly FormValue[]>>;

export const FORM_TYPE = 'application/x-www-form-urlencoded;charset=UTF-8';

export function encodeForm(fields: FormFields): string {
  // The entries of a FormData or a Map are no properties, and would silently be lost.
  const isRecord = [Object.prototype, null].includes(Object.getPrototypeOf(fields));
  const expected = ngDevMode && 'a plain object (FormData and HttpParams go in `body`)';
  check(isRecord, 'form', fields, expected);
  const form = new URLSearchParams();
  for (const [name, values] of Object.entries(fields)) {
    for (const value of [values].flat()) {
      const isPrimitive = Object(value) !== value;
      check(isPrimitive, `form.${name}`, value, ngDevMode && 'a string, number or boolean');
      if (value != null) form.append(name, `${value}`);
    }
  }
  return `${form}`;
}
