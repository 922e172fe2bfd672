// Two users take turns behind a token interceptor, in each kind of set-up.
import {
  HttpInterceptorFn,
  provideHttpClient,
  withInterceptors,
  withRequestsMadeViaParent,
} from '@angular/common/http';
import {
  EnvironmentInjector,
  Injector,
  createEnvironmentInjector,
  importProvidersFrom,
  provideZonelessChangeDetection,
} from '@angular/core';
import { createApplication } from '@angular/platform-browser';
import { RequestQueueService, VolleyModule, provideVolley } from 'ngx-volley';
import { firstValueFrom } from 'rxjs';

export const session = { token: 'nobody' };

export const addToken: HttpInterceptorFn = (request, next) =>
  next(request.clone({ setHeaders: { Authorization: session.token } }));

/** Bob reads while Ann's read is in flight, and then each reads again. */
async function takeTurns(name: string, injector: Injector): Promise<string> {
  const read = (token: string): Promise<string> => {
    session.token = token;
    const queue = injector.get(RequestQueueService);
    return firstValueFrom(queue.get<string>(`/api/me/${name}`, { ttl: 60_000 }));
  };
  const inFlight = await Promise.all([read('ann'), read('bob'), read('ann')]);
  return `${name}: ${[...inFlight, await read('bob'), await read('ann')].join(' ')}`;
}

/** `root` is an app that `ng add` has set up, with an interceptor that adds the session's token. */
export async function twoUsers(root: EnvironmentInjector): Promise<string> {
  const own = provideHttpClient(withInterceptors([addToken]));
  const viaParent = provideHttpClient(withRequestsMadeViaParent());
  const moduleOnly = await createApplication({
    providers: [importProvidersFrom(VolleyModule), own, provideZonelessChangeDetection()],
  });
  return [
    await takeTurns('added', root),
    await takeTurns('module', moduleOnly.injector),
    await takeTurns('route', createEnvironmentInjector([own, provideVolley()], root)),
    await takeTurns('via-parent', createEnvironmentInjector([viaParent, provideVolley()], root)),
  ].join('\n');
}
