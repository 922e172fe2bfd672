import { HttpClient, provideHttpClient, withFetch } from '@angular/common/http';
import { effect, inject, type Injector, runInInjectionContext, type Signal } from '@angular/core';
import { createApplication } from '@angular/platform-browser';
import {
  injectInfiniteQuery,
  provideTanStackQuery,
  QueryClient,
} from '@tanstack/angular-query-experimental';
import { provideVolley, volleyPages } from 'ngx-volley';
import { lastValueFrom } from 'rxjs';
import { type Answer, checkAnswers } from '../answer';
import { check, control, type Figures, startRace, timed, type Traffic, type Trial } from '../trial';

interface ListTrial extends Trial {
  readonly pageCount: number;
  readonly bytes: number;
  readonly serverMs: number;
}

interface List {
  readonly pages: () => readonly Answer[];
  readonly isLoading: Signal<boolean>;
  loadMore(): void;
  reload(): void;
}

type UrlOf = (pageIndex: number) => string;

function volleyList(urlOf: UrlOf): List {
  return volleyPages<Answer>(() => urlOf(0), { next: (_, index) => urlOf(index + 1) });
}

function tanStackList(urlOf: UrlOf): List {
  const http = inject(HttpClient);
  const query = injectInfiniteQuery(() => ({
    queryKey: ['list'],
    queryFn: ({ pageParam }) => lastValueFrom(http.get<Answer>(pageParam)),
    initialPageParam: urlOf(0),
    getNextPageParam: (_, pages) => urlOf(pages.length),
  }));
  return {
    pages: () => query.data()?.pages ?? [],
    isLoading: query.isFetching,
    loadMore: () => void query.fetchNextPage(),
    reload: () => void query.refetch(),
  };
}

/** A long list is reloaded, first with the same cursors, and then with each one changed. */
export async function list(trial: ListTrial): Promise<Figures> {
  const { id, pageCount, bytes, serverMs } = trial;
  const isOurs = trial.client === 'volley';
  let cursors = 'old';
  const idOf = (index: number): string => `${id}-${index && cursors}-${index}`;
  const urlOf: UrlOf = (index) => `/data/${idOf(index)}?bytes=${bytes}&ms=${serverMs}`;
  await startRace(trial);
  const { injector } = await createApplication({
    providers: [
      provideHttpClient(withFetch()),
      isOurs ? provideVolley() : provideTanStackQuery(new QueryClient()),
    ],
  });
  const shown = runInInjectionContext(injector, () => (isOurs ? volleyList : tanStackList)(urlOf));
  const timeLoad = (start: () => void): Promise<number> =>
    timed(() => {
      start();
      return untilLoaded(shown, injector);
    });
  const checkPages = (): Promise<void> =>
    checkAnswers(
      shown.pages(),
      Array.from({ length: pageCount }, (_, index) => idOf(index)),
    );

  await untilLoaded(shown, injector);
  let addingMs = 0;
  for (let added = 1; added < pageCount; added++) addingMs += await timeLoad(shown.loadMore);
  const reloadMs = await timeLoad(() => shown.reload());
  const { requests } = await control<Traffic>('traffic');
  check(requests === 2 * pageCount, `${requests} requests for twice ${pageCount} pages`);
  await checkPages();
  cursors = 'new';
  const shiftedMs = await timeLoad(() => shown.reload());
  await checkPages();
  return { pageMs: addingMs / (pageCount - 1), reloadMs, shiftedMs };
}

/** Waits, as a template would see it, for the list to be loading and then to be done. */
function untilLoaded({ isLoading }: List, injector: Injector): Promise<void> {
  let hasBegun = false;
  return new Promise((resolve) => {
    const watching = effect(
      () => {
        hasBegun ||= isLoading();
        if (isLoading() || !hasBegun) return;
        watching.destroy();
        resolve();
      },
      { injector },
    );
  });
}
