import { HttpRequest } from '@angular/common/http';
import { toJson } from '../http/request-snapshot';

/** Block strings, strings and comments, in which anything may stand. */
const NOT_SYNTAX = /"""(?:\\"""|[^])*?"""|"(?:\\.|[^"\\\n])*"|#.*/g;
const TOKEN = /[@$]?\w+|[{}()]/g;

interface Operation {
  /** `query`, `mutation`, `subscription`, or `fragment` for what is no operation. */
  readonly type: string;
  readonly name?: string;
}

/**
 * A rule's `cacheKey` for GraphQL over POST. A query gets a key, and so is a read. All else stays a
 * write: a mutation, a batch that holds one, and a persisted query that comes without its text.
 *
 * @example
 * withRules({ match: '/graphql', ttl: 30_000, cacheKey: graphQlCacheKey });
 */
export function graphQlCacheKey({ body }: HttpRequest<unknown>): string | undefined {
  const json = typeof body === 'string' ? body : toJson(body);
  try {
    const requests: unknown[] = [JSON.parse(json!)].flat();
    return requests.length && requests.every(isQuery) ? json : undefined;
  } catch {
    return undefined;
  }
}

function isQuery(request: unknown): boolean {
  const { query, operationName } = Object(request);
  if (typeof query !== 'string') return false;
  const operations = definitionsOf(query).filter(({ type }) => type !== 'fragment');
  const chosen = operationName
    ? operations.filter(({ name }) => name === operationName)
    : operations;
  return chosen.length === 1 && chosen[0].type === 'query';
}

/** A definition is the words ahead of a selection set that lies in no brackets. */
function definitionsOf(document: string): Operation[] {
  const definitions: Operation[] = [];
  let words: string[] = [];
  let depth = 0;
  for (const [token] of document.replace(NOT_SYNTAX, ' ').matchAll(TOKEN)) {
    if (token === '{' && depth === 0) {
      const [type = 'query', name] = words;
      definitions.push({ type, name });
      words = [];
    }
    if (token === '{' || token === '(') depth++;
    else if (token === '}' || token === ')') depth--;
    else if (depth === 0) words.push(token);
  }
  return definitions;
}
