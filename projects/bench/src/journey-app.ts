import { APP_BASE_HREF } from '@angular/common';
import { HttpClient, provideHttpClient, withFetch, withInterceptors } from '@angular/common/http';
import {
  type ApplicationConfig,
  ChangeDetectionStrategy,
  Component,
  ElementRef,
  inject,
  InjectionToken,
  input,
  type Signal,
} from '@angular/core';
import { toSignal } from '@angular/core/rxjs-interop';
import { bootstrapApplication } from '@angular/platform-browser';
import {
  ActivatedRoute,
  type ActivatedRouteSnapshot,
  type MaybeAsync,
  provideRouter,
  RouterLink,
  RouterOutlet,
  type Routes,
} from '@angular/router';
import {
  injectQuery,
  provideTanStackQuery,
  QueryClient,
} from '@tanstack/angular-query-experimental';
import { provideVolley, volleyInterceptor } from 'ngx-volley';
import { type InstantNavigationOptions, withInstantNavigation } from 'ngx-volley/router';
import { lastValueFrom, type Observable } from 'rxjs';
import type { Answer } from './answer';
import type { Trial } from './trial';

type Part = 'list' | 'item' | 'lines' | 'history' | 'settings';

export interface JourneyTrial extends Trial {
  readonly bytes: Record<Part, number>;
  readonly serverMs: number;
  readonly hoverMs: number;
  readonly prefetch?: InstantNavigationOptions['prefetch'];
}

export const ITEM_IDS = ['101', '102', '103', '104'];
/** Stands for the id of what belongs to no item. */
export const ALL = 'all';

/** How the screens get their data. */
interface Api {
  /** For a resolver. */
  load(part: Part, id: string): MaybeAsync<Answer>;
  /** For a component, in its injection context. */
  watch(part: Part, id: string): Signal<Answer | undefined>;
  onHover?(id: string): void;
}

interface Query {
  queryKey: string[];
  queryFn(): Promise<Answer>;
  staleTime: number;
}

/** A `<bench-answer>` element, which tells what it shows. */
export type ShownAnswer = Element & { answer: Signal<Answer> };

const API = new InjectionToken<Api>('api');

function injectGet({
  bytes,
  serverMs,
}: JourneyTrial): (part: Part, id: string) => Observable<Answer> {
  const http = inject(HttpClient);
  return (part, id) =>
    http.get<Answer>(`/data/${part}/${id}?bytes=${bytes[part]}&ms=${serverMs}&revalidate`);
}

function httpApi(trial: JourneyTrial): Api {
  const get = injectGet(trial);
  return { load: get, watch: (part, id) => toSignal(get(part, id)) };
}

/** It is told what an item's screen reads, and starts all of that as the pointer enters a link. */
function tanStackApi(trial: JourneyTrial): Api {
  const [get, queries] = [injectGet(trial), inject(QueryClient)];
  const query = (part: Part, id: string): Query => ({
    queryKey: [part, id],
    queryFn: () => lastValueFrom(get(part, id)),
    staleTime: 60_000,
  });
  return {
    load: (part, id) => queries.query(query(part, id)),
    watch: (part, id) => injectQuery(() => query(part, id)).data,
    onHover: (id) => {
      for (const part of ['item', 'lines', 'history'] as const) void queries.query(query(part, id));
      void queries.query(query('settings', ALL));
    },
  };
}

const injectItemId = (): string => inject(ActivatedRoute).snapshot.params['id'];

@Component({
  selector: 'bench-answer',
  changeDetection: ChangeDetectionStrategy.OnPush,
  template: '<p>{{ answer().id }}: {{ answer().items.length }} records</p>',
})
class AnswerView {
  readonly answer = input.required<Answer>();

  constructor() {
    const element: ShownAnswer = inject(ElementRef).nativeElement;
    element.answer = this.answer;
  }
}

@Component({
  selector: 'bench-list',
  imports: [AnswerView, RouterLink],
  changeDetection: ChangeDetectionStrategy.OnPush,
  template: `
    @if (list(); as list) {
      <bench-answer [answer]="list" />
      @for (id of ids; track id) {
        <a [routerLink]="['/items', id]" (pointerover)="api.onHover?.(id)">{{ id }}</a>
      }
    }
  `,
})
class ListPage {
  protected readonly api = inject(API);
  protected readonly list = this.api.watch('list', ALL);
  protected readonly ids = ITEM_IDS;
}

@Component({
  selector: 'bench-history',
  imports: [AnswerView],
  changeDetection: ChangeDetectionStrategy.OnPush,
  template: `
    @if (history(); as history) {
      <bench-answer [answer]="history" />
    }
    @if (settings(); as settings) {
      <bench-answer [answer]="settings" />
    }
  `,
})
class History {
  protected readonly history = inject(API).watch('history', injectItemId());
  protected readonly settings = inject(API).watch('settings', ALL);
}

@Component({
  selector: 'bench-item',
  imports: [AnswerView, History],
  changeDetection: ChangeDetectionStrategy.OnPush,
  template: `
    <bench-answer [answer]="item" />
    @if (lines(); as lines) {
      <bench-answer [answer]="lines" />
      <bench-history />
    }
  `,
})
class ItemPage {
  protected readonly item: Answer = inject(ActivatedRoute).snapshot.data['item'];
  protected readonly lines = inject(API).watch('lines', injectItemId());
}

@Component({
  selector: 'bench-journey',
  imports: [RouterOutlet],
  changeDetection: ChangeDetectionStrategy.OnPush,
  template: '<router-outlet />',
})
class Root {}

const ROUTES: Routes = [
  { path: '', component: ListPage },
  {
    path: 'items/:id',
    component: ItemPage,
    resolve: {
      item: ({ params }: ActivatedRouteSnapshot) => inject(API).load('item', params['id']),
    },
  },
];

const CLIENTS: Record<string, (trial: JourneyTrial) => ApplicationConfig['providers']> = {
  'http-client': () => [provideHttpClient(withFetch())],
  tanstack: (trial) => [
    provideHttpClient(withFetch()),
    provideTanStackQuery(new QueryClient()),
    { provide: API, useFactory: () => tanStackApi(trial) },
  ],
  'volley-router': ({ prefetch }) => [
    provideHttpClient(withFetch(), withInterceptors([volleyInterceptor])),
    provideVolley(withInstantNavigation({ match: '/data/', prefetch })),
  ],
};

/** Starts an app with a list, and an item's screen whose resolver, component and child read in turn. */
export async function openJourneyApp(trial: JourneyTrial): Promise<void> {
  document.body.append(document.createElement('bench-journey'));
  await bootstrapApplication(Root, {
    providers: [
      provideRouter(ROUTES),
      { provide: APP_BASE_HREF, useValue: '/' },
      { provide: API, useFactory: () => httpApi(trial) },
      CLIENTS[trial.client](trial),
    ],
  });
}
