import { NetworkResponse } from './network-response';
import { VolleyRequest } from './volley-request';

/** A request that sends and gets JSON of any shape. A `body` that is a string is JSON already. */
export class JsonRequest<T = unknown> extends VolleyRequest<T> {
  /** The response's value, or `null` if it has no body. */
  parseNetworkResponse(response: NetworkResponse): T | Promise<T> {
    return response.json() as T;
  }

  /** JSON, unless the body is a form or one whose type HttpClient knows. */
  override getBodyContentType(): string | undefined {
    const isText = typeof this.getBody() === 'string';
    return super.getBodyContentType() ?? (isText ? 'application/json' : undefined);
  }
}

/**
 * A request for a JSON object. JSON of another shape is a `ParseError`.
 *
 * @example
 * queue.add(new JsonObjectRequest<User>('/api/users/7'));
 */
export class JsonObjectRequest<T = Record<string, unknown>> extends JsonRequest<T> {
  /** The response's object, or `null` if it has no body. */
  override parseNetworkResponse(response: NetworkResponse): T | Promise<T> {
    return jsonOfShape(response, 'object') as T;
  }
}

/**
 * A request for a JSON array of `Item`. JSON of another shape is a `ParseError`.
 *
 * @example
 * queue.add(new JsonArrayRequest<User>('/api/users'));
 */
export class JsonArrayRequest<Item = unknown> extends JsonRequest<Item[]> {
  /** The response's array, or `null` if it has no body. */
  override parseNetworkResponse(response: NetworkResponse): Item[] | Promise<Item[]> {
    return jsonOfShape(response, 'array') as Item[];
  }
}

function jsonOfShape(response: NetworkResponse, expected: 'object' | 'array'): unknown {
  const value = response.json();
  const shape = value === null ? 'null' : Array.isArray(value) ? 'array' : typeof value;
  if (shape === expected || (value === null && !response.text().includes('null'))) return value;
  throw new Error(`expected a JSON ${expected}, got ${shape}`);
}
