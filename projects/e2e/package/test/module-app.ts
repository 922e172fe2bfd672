import { HttpClient } from '@angular/common/http';
import { Component, inject } from '@angular/core';
import { Priority, RequestQueueService } from 'ngx-volley';
import { forkJoin } from 'rxjs';

@Component({
  selector: 'app-root',
  // eslint-disable-next-line @angular-eslint/prefer-standalone -- the directive must come from VolleyModule
  standalone: false,
  template: `
    <h1>{{ text }}</h1>
    <p>{{ shared }}</p>
    <img [networkImage]="'/image.png'" width="120" height="80" alt="Green" />
  `,
})
export class App {
  // No signal: the text shows only if the response arrives inside Angular's zone.
  protected text = '';
  protected shared: unknown;

  constructor() {
    inject(RequestQueueService)
      .get<{ text: string }>('/api/greeting', { priority: Priority.HIGH })
      .subscribe(({ text }) => (this.text = text));
    const http = inject(HttpClient);
    forkJoin([http.get('/api/shared?a'), http.get('/api/shared?b')]).subscribe(
      (both) => (this.shared = both),
    );
  }
}
