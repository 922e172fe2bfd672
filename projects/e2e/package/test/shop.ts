// An app with the router and instant navigation. An item’s screen reads in three steps.
import {
  HttpClient,
  httpResource,
  provideHttpClient,
  withInterceptors,
} from '@angular/common/http';
import {
  Component,
  inject,
  input,
  provideZoneChangeDetection,
  provideZonelessChangeDetection,
} from '@angular/core';
import { bootstrapApplication } from '@angular/platform-browser';
import {
  ActivatedRouteSnapshot,
  RouterLink,
  RouterOutlet,
  provideRouter,
  withComponentInputBinding,
  withHashLocation,
} from '@angular/router';
import { provideVolley, volleyInterceptor, volleyResource } from 'ngx-volley';
import { withInstantNavigation } from 'ngx-volley/router';

@Component({ template: '{{ [item(), lines.value(), history.value()].join(" ") }}' })
class Item {
  readonly id = input.required<string>();
  readonly item = input.required<string>();
  protected readonly lines = httpResource<string>(() => `/api/lines/${this.id()}`);
  protected readonly history = volleyResource<string>(() =>
    this.lines.hasValue() ? `/api/history/${this.id()}` : undefined,
  );
}

@Component({
  selector: 'app-root',
  imports: [RouterLink, RouterOutlet],
  template: `
    <a routerLink="/items/1">One</a> <a routerLink="/items/2">Two</a> <a href="#/items/1">Plain</a>
    <main><router-outlet /></main>
  `,
})
class Shop {}

export function startShop(hasZone: boolean): void {
  const item = ({ params }: ActivatedRouteSnapshot) =>
    inject(HttpClient).get(`/api/item/${params['id']}`);
  const routes = [{ path: 'items/:id', component: Item, resolve: { item } }];
  void bootstrapApplication(Shop, {
    providers: [
      hasZone ? provideZoneChangeDetection() : provideZonelessChangeDetection(),
      provideRouter(routes, withHashLocation(), withComponentInputBinding()),
      provideHttpClient(withInterceptors([volleyInterceptor])),
      provideVolley(withInstantNavigation({ match: '/api/', prefetch: 'intent' })),
    ],
  });
}
