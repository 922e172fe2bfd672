import { join } from 'node:path';
import ts from 'typescript';
import { readJson } from '../../../tools/run.js';

const METHODS = ['request', 'get', 'head', 'options', 'delete', 'post', 'put', 'patch'];

const PRELUDE = `
import type { Observable } from 'rxjs';
import type { RequestQueueService } from 'ngx-volley';

declare const http: HttpClient;
declare const queue: RequestQueueService;

// Type arguments for the overloads' type parameters.
type T = { id: number };
type R = T;

// \`any\` is assignable to everything, so it must not pass where HttpClient is more exact.
type IsAny<V> = 0 extends 1 & V ? true : false;
declare function emitsAny<V>(source: Observable<V>): IsAny<V>;
`;

function check(method, typeArguments, args, queueArgs = args) {
  return `  {
    const actual = queue.${method}${typeArguments}(${queueArgs.join(', ')});
    const expected = http.${method}${typeArguments}(${args.join(', ')});
    const sameExactness = emitsAny(expected);
    actual satisfies typeof expected;
    emitsAny(actual) satisfies typeof sameExactness;
  }`;
}

/** Calls one overload with all its parameters, with our options added, and with the fewest. */
function overloadCase({ name, typeParameters, parameters }, index) {
  const typeArguments = typeParameters ? '<T>' : '';
  const names = (list) => list.map((parameter) => parameter.name.text);
  const all = names(parameters);
  const required = names(parameters.filter((parameter) => !parameter.questionToken));
  const withQueueOptions = all.map((arg) =>
    arg === 'options' ? `{ ...options, priority: 'immediate', tag: 'feed', ttl: 1000 }` : arg,
  );
  const declared = parameters.map(
    (parameter) => `${parameter.name.text}: ${parameter.type.getText()}`,
  );
  return [
    `export function ${name.text}${index}(${declared.join(', ')}) {`,
    check(name.text, typeArguments, all),
    all.includes('options') ? check(name.text, typeArguments, all, withQueueOptions) : '',
    required.length < all.length ? check(name.text, typeArguments, required) : '',
    '}',
  ].join('\n');
}

/**
 * Writes a module that compiles only if, for each overload that HttpClient declares in the Angular
 * installed in `folder`, the queue takes the same arguments and gives an assignable type.
 */
export function overloadCases(folder) {
  const common = join(folder, 'node_modules/@angular/common');
  const path = join(common, readJson(common, 'package.json').exports['./http'].types);
  const file = ts.createSourceFile(path, ts.sys.readFile(path), ts.ScriptTarget.Latest, true);
  const overloads = file.statements
    .find((statement) => ts.isClassDeclaration(statement) && statement.name.text === 'HttpClient')
    .members.filter((member) => METHODS.includes(member.name?.text));
  const missing = METHODS.filter((method) => !overloads.some(({ name }) => name.text === method));
  if (missing.length) throw new Error(`Found no overload of ${missing.join(', ')} in ${path}`);

  const cases = overloads.map(overloadCase).join('\n');
  const types = new Set(['HttpClient', ...cases.match(/\bHttp[A-Z]\w+/g)]);
  return {
    count: overloads.length,
    source: `import type { ${[...types].join(', ')} } from '@angular/common/http';${PRELUDE}${cases}`,
  };
}
