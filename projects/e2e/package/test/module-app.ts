import { HttpClient } from '@angular/common/http';
import { Component, EnvironmentInjector, inject, signal } from '@angular/core';
import { Priority, RequestQueueService, volleyContext } from 'ngx-volley';
import { forkJoin } from 'rxjs';
import { twoUsers } from './two-users';

@Component({
  selector: 'app-root',
  // eslint-disable-next-line @angular-eslint/prefer-standalone -- the directive must come from VolleyModule
  standalone: false,
  template: `
    <h1>{{ text }}</h1>
    <p>{{ shared }}</p>
    <pre>{{ users() }}</pre>
    <img [networkImage]="'/image.png'" width="120" height="80" alt="Green" />
  `,
})
export class App {
  // No signal: the text shows only if the response arrives inside Angular's zone.
  protected text = '';
  protected shared: unknown;
  protected readonly users = signal('');

  constructor() {
    inject(RequestQueueService)
      .get<{ text: string }>('/api/greeting', { priority: Priority.HIGH })
      .subscribe(({ text }) => (this.text = text));
    const http = inject(HttpClient);
    const context = volleyContext({ ttl: 0 });
    void twoUsers(inject(EnvironmentInjector)).then((text) => this.users.set(text));
    forkJoin([
      http.get('/api/shared?a', { context }),
      http.get('/api/shared?b', { context }),
    ]).subscribe((both) => (this.shared = both));
  }
}
