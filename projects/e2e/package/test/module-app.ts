import { Component, inject } from '@angular/core';
import { Priority, RequestQueueService } from 'ngx-volley';

@Component({
  selector: 'app-root',
  // eslint-disable-next-line @angular-eslint/prefer-standalone -- the directive must come from VolleyModule
  standalone: false,
  template: `
    <h1>{{ text }}</h1>
    <img [networkImage]="'/image.png'" width="120" height="80" alt="Green" />
  `,
})
export class App {
  // No signal: the text shows only if the response arrives inside Angular's zone.
  protected text = '';

  constructor() {
    inject(RequestQueueService)
      .get<{ text: string }>('/api/greeting', { priority: Priority.HIGH })
      .subscribe(({ text }) => (this.text = text));
  }
}
