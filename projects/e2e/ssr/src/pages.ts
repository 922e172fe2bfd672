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

function shown(answer: Observable<string>): Signal<string | undefined> {
  return toSignal(answer.pipe(catchError((error: VolleyError) => of(`failed ${error.status}`))));
}

const LIST = '@for (line of lines; track $index) { <p>{{ line() }}</p> }';

@Component({ selector: 'ssr-doors', template: LIST })
export class Doors {
  private readonly queue = inject(RequestQueueService);
  protected readonly lines = [
    shown(this.queue.get<string>('/api/service')),
    shown(this.queue.get<string>('/api/service')),
    shown(this.queue.get<string>('/api/kept', { ttl: 60_000 })),
    shown(this.queue.get<string>('/api/urgent', { priority: Priority.HIGH })),
    shown(this.queue.get<string>('/api/background', { priority: Priority.LOW })),
    shown(this.queue.get('/api/first').pipe(switchMap(() => this.queue.get<string>('/api/next')))),
    shown(inject(HttpClient).get<string>('/api/interceptor')),
    httpResource<string>(() => '/api/http-resource').value,
    volleyResource<string>(() => '/api/volley-resource').value,
  ];
}

/** Its route's pool has one slot: the others wait, then end while the first pauses. */
@Component({ selector: 'ssr-one-pool', template: LIST })
export class OnePool {
  private readonly queue = inject(RequestQueueService);
  protected readonly lines = [
    shown(this.queue.get<string>('/api/flaky', { retryPolicy: new DefaultRetryPolicy(30_000) })),
    ...[1, 2, 3].map((index) => shown(this.queue.get<string>(`/api/queued-${index}`))),
  ];
}

@Component({ selector: 'ssr-no-retry', template: LIST })
export class NoRetry {
  protected readonly lines = [shown(inject(RequestQueueService).get<string>('/api/flaky'))];
}

@Component({ selector: 'ssr-bulk', template: LIST })
export class Bulk {
  private readonly queue = inject(RequestQueueService);
  protected readonly lines = Array.from({ length: 40 }, (_, index) =>
    shown(this.queue.get<string>(`/api/bulk-${index}`, { priority: Priority.LOW })),
  );
}

@Component({ selector: 'ssr-account', template: LIST })
export class Account {
  protected readonly lines = [
    shown(inject(RequestQueueService).get<string>('/api/me', { ttl: 60_000 })),
  ];
}

@Component({
  selector: 'ssr-pictures',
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
    <img id="far" [networkImage]="'/api/far.png'" width="120" height="80" alt="" />
  `,
})
export class Pictures {}
