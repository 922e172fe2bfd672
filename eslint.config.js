import js from '@eslint/js';
import angular from 'angular-eslint';
import { defineConfig, globalIgnores } from 'eslint/config';
import globals from 'globals';
import typescript from 'typescript-eslint';

const LIBRARY = 'projects/ngx-volley';
const TESTS = ['**/*.spec.ts', '**/test/**/*.ts'];

/** What every folder from `cache/` up may import. */
const BASE = ['primitives', 'http', 'api', 'core', 'ledger'];
/** An entry point knows the engine's public members, and nothing of the stages behind them. */
const ENTRY_POINT = [...BASE, 'pipeline/engine'];

/** Imports point one way: each folder of the library, and the folders that it may import. */
const LAYERS = {
  primitives: [],
  http: ['primitives'],
  api: ['primitives', 'http'],
  core: ['primitives', 'http', 'api'],
  ledger: ['primitives', 'http', 'api', 'core'],
  cache: BASE,
  scheduler: BASE,
  pacing: [...BASE, 'scheduler'],
  pipeline: [...BASE, 'cache', 'scheduler', 'pacing'],
  'pipeline/retry': BASE,
  persist: [...BASE, 'cache'],
  auth: [...BASE, 'pipeline'],
  rules: BASE,
  navigation: [...BASE, 'cache', 'pipeline', 'rules'],
  toolbox: BASE,
  service: [...ENTRY_POINT, 'toolbox'],
  interceptor: ENTRY_POINT,
  resource: ENTRY_POINT,
  outbox: ENTRY_POINT,
  image: [...ENTRY_POINT, 'toolbox'],
  logging: [...BASE, 'service'],
};

function restrictImports(folder, patterns) {
  return {
    files: [`${LIBRARY}/${folder}/**/*.ts`],
    ignores: TESTS,
    rules: { '@typescript-eslint/no-restricted-imports': ['error', { patterns }] },
  };
}

function layer([name, imports]) {
  const toSrc = name.replace(/\w+/g, '\\.\\.');
  return restrictImports(`src/${name}`, [
    {
      regex: `^ngx-volley|^(?!${toSrc}/(${imports.join('|')})(/|$))\\.\\.`,
      message: `${name}/ may import only from: ${[name, ...imports].join(', ')}.`,
    },
  ]);
}

function entryPoint(name) {
  const message = `${name}/ is an entry point of its own: import from 'ngx-volley'.`;
  return restrictImports(name, [{ regex: '^ngx-volley/|^\\.\\.', message }]);
}

const UNUSED = ['error', { argsIgnorePattern: '^_', ignoreRestSiblings: true }];

export default defineConfig(
  globalIgnores(['dist', '.angular', '.cache', 'out-tsc', 'projects/e2e/compatibility/releases']),
  { linterOptions: { reportUnusedDisableDirectives: 'error' } },
  {
    files: ['**/*.js'],
    extends: [js.configs.recommended],
    // Node scripts hand functions to a browser page, so they see both sets of globals.
    languageOptions: { globals: { ...globals.nodeBuiltin, ...globals.browser } },
    rules: { 'no-unused-vars': UNUSED },
  },
  {
    files: ['**/*.ts'],
    extends: [
      js.configs.recommended,
      typescript.configs.recommended,
      typescript.configs.stylistic,
      angular.configs.tsRecommended,
    ],
    processor: angular.processInlineTemplates,
    rules: {
      '@typescript-eslint/explicit-function-return-type': ['error', { allowExpressions: true }],
      '@typescript-eslint/no-unused-vars': UNUSED,
      '@typescript-eslint/no-empty-function': ['error', { allow: ['arrowFunctions'] }],
    },
  },
  { files: ['**/*.{js,ts}'], rules: { eqeqeq: ['error', 'always', { null: 'ignore' }] } },
  {
    files: [`${LIBRARY}/**/*.ts`],
    ignores: TESTS,
    rules: {
      '@angular-eslint/component-selector': [
        'error',
        { type: 'element', prefix: 'volley', style: 'kebab-case' },
      ],
      // `networkImage` keeps Volley's name, so it alone has no prefix.
      '@angular-eslint/directive-selector': [
        'error',
        { type: 'attribute', prefix: ['volley', 'networkImage'], style: 'camelCase' },
      ],
    },
  },
  Object.entries(LAYERS).map(layer),
  ['testing', 'devtools', 'router'].map(entryPoint),
  {
    files: TESTS,
    rules: {
      '@typescript-eslint/explicit-function-return-type': 'off',
      '@typescript-eslint/no-explicit-any': 'off',
    },
  },
  {
    files: ['**/*.html'],
    extends: [angular.configs.templateRecommended, angular.configs.templateAccessibility],
  },
);
