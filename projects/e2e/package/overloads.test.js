import { it } from 'node:test';
import { root } from '../../../tools/run.js';
import { compile } from './compile.js';
import { overloadCases } from './overload-cases.js';

const { count, source } = overloadCases(root);

it(`gives an assignable type for each of HttpClient's ${count} overloads`, () =>
  compile({ 'overloads.ts': source }));
