import { HttpClient, httpResource } from '@angular/common/http';
import { Component, inject, type Signal } from '@angular/core';
import { toSignal } from '@angular/core/rxjs-interop';
import {
  DefaultRetryPolicy,
  NetworkImageDirective,
  Priority,
  RequestQueueService,
  type VolleyError,
  volleyResource,
} from 'ngx-volley';
import { catchError, type Observable, of, switchMap } from 'rxjs';

function toText(response: Observable<string>): Signal<string | undefined> {
  return toSignal(response.pipe(catchError((error: VolleyError) => of(`failed ${error.status}`))));
}

const LIST = '@for (line of lines; track $index) { <p>{{ line() }}</p> }';

@Component({ selector: 'ssr-all-apis', template: LIST })
export class AllApis {
  private readonly queue = inject(RequestQueueService);
  protected readonly lines = [
    toText(this.queue.get<string>('/api/service')),
    toText(this.queue.get<string>('/api/service')),
    toText(this.queue.get<string>('/api/cached', { ttl: 60_000 })),
    toText(this.queue.get<string>('/api/urgent', { priority: Priority.HIGH })),
    toText(this.queue.get<string>('/api/background', { priority: Priority.LOW })),
    toText(this.queue.get('/api/first').pipe(switchMap(() => this.queue.get<string>('/api/next')))),
    toText(inject(HttpClient).get<string>('/api/interceptor')),
    httpResource<string>(() => '/api/http-resource').value,
    volleyResource<string>(() => '/api/volley-resource').value,
  ];
}

/** Its route's pool has one slot: the other requests run during the first one's retry delay. */
@Component({ selector: 'ssr-one-pool', template: LIST })
export class OnePool {
  private readonly queue = inject(RequestQueueService);
  protected readonly lines = [
    toText(this.queue.get<string>('/api/flaky', { retryPolicy: new DefaultRetryPolicy(30_000) })),
    ...[1, 2, 3].map((index) => toText(this.queue.get<string>(`/api/queued-${index}`))),
  ];
}

@Component({ selector: 'ssr-no-retry', template: LIST })
export class NoRetry {
  protected readonly lines = [toText(inject(RequestQueueService).get<string>('/api/flaky'))];
}

@Component({ selector: 'ssr-bulk', template: LIST })
export class Bulk {
  private readonly queue = inject(RequestQueueService);
  protected readonly lines = Array.from({ length: 40 }, (_, index) =>
    toText(this.queue.get<string>(`/api/bulk-${index}`, { priority: Priority.LOW })),
  );
}

@Component({ selector: 'ssr-account', template: LIST })
export class Account {
  protected readonly lines = [
    toText(inject(RequestQueueService).get<string>('/api/me', { ttl: 60_000 })),
  ];
}

@Component({
  selector: 'ssr-images',
  imports: [NetworkImageDirective],
  template: `
    <img
      id="hero"
      [networkImage]="'/api/hero.png'"
      priority="high"
      width="120"
      height="80"
      alt=""
    />
    <img
      id="tile"
      [networkImage]="'/api/tile.png'"
      defaultImage="/api/wait.png"
      width="120"
      height="80"
      alt=""
    />
    <div style="height: 20000px"></div>
    <img id="offscreen" [networkImage]="'/api/offscreen.png'" width="120" height="80" alt="" />
  `,
})
export class Images {}
