import ts from 'typescript';
import type { AppSource, Use } from './app-source';
import type { Edits } from './edits';

export const FEATURE = 'withInterceptors([volleyInterceptor])';
export const HTTP_SET_UPS = ['provideHttpClient', 'HttpClientModule'];

const ADDS_NO_INTERCEPTOR = /^with(Fetch|Xhr|XsrfConfiguration|NoXsrfProtection)$/;
const RESET_BY_PROVIDE_HTTP_CLIENT = /^Http(Client|Handler|Backend)$/;

/**
 * Makes `volleyInterceptor` the last of a `provideHttpClient()`. Angular runs features in their
 * order, and all class interceptors at the place of `withInterceptorsFromDi()`.
 */
export function appendInterceptor(call: ts.CallExpression, app: AppSource, edits: Edits): void {
  const last = call.arguments.filter((arg) => !ADDS_NO_INTERCEPTOR.test(app.nameOf(arg))).at(-1);
  const isList = last && ts.isCallExpression(last) && app.nameOf(last) === 'withInterceptors';
  const list = isList && last.arguments[0];
  if (list && ts.isArrayLiteralExpression(list)) {
    edits.append(list, list.elements, ['volleyInterceptor']);
  } else edits.append(call, call.arguments, [FEATURE]);
}

/** Whether one more `provideHttpClient()` would undo this, such as a backend of the app's own. */
export function isHttpOverride({ name, node: { parent } }: Use): boolean {
  if (name.endsWith('InMemoryWebApiModule')) return true;
  if (name === 'HttpClientXsrfModule') return parent.getText().endsWith('.disable');
  const isProvided = ts.isPropertyAssignment(parent) && parent.name.getText() === 'provide';
  return isProvided && RESET_BY_PROVIDE_HTTP_CLIENT.test(name);
}
