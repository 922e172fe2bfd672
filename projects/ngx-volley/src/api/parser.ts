/** What a Standard Schema's `validate` gives. */
export type SchemaResult<T> =
  | { readonly value: T; readonly issues?: undefined }
  | {
      readonly issues: readonly {
        readonly message: string;
        readonly path?: readonly (PropertyKey | { readonly key: PropertyKey })[];
      }[];
    };

/** Checks or converts a body: a function, or any Standard Schema (zod, valibot and others). */
export type Parser<T, Body = unknown> =
  | {
      readonly '~standard': {
        readonly validate: (value: unknown) => SchemaResult<T> | Promise<SchemaResult<T>>;
      };
    }
  | ((body: Body) => T | Promise<T>);

export function isParser(value: unknown): boolean {
  return typeof value === 'function' || '~standard' in Object(value);
}

export function runParser<T, Body>(parser: Parser<T, Body>, body: Body): T | Promise<T> {
  // Some schemas are functions too, so this test comes first.
  if (!('~standard' in parser)) return parser(body);
  const result = parser['~standard'].validate(body);
  return isPromise(result) ? result.then(valueOf) : valueOf(result);
}

/** By `then`, since zone.js has a `Promise` of its own beside the one of `async` functions. */
export function isPromise<T>(value: T | Promise<T>): value is Promise<T> {
  return typeof (value as Promise<T>)?.then === 'function';
}

function valueOf<T>(result: SchemaResult<T>): T {
  if (!result.issues) return result.value;
  const [{ path = [], message }] = result.issues;
  const keys = path.map((step) => String(typeof step === 'object' ? step.key : step));
  throw new Error(`${['body', ...keys].join('.')}: ${message}`, { cause: result.issues });
}
