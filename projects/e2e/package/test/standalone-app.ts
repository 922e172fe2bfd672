import { HttpClient } from '@angular/common/http';
import { Component, inject } from '@angular/core';
import { toSignal } from '@angular/core/rxjs-interop';
import { NetworkImageDirective, Priority, volleyResource } from 'ngx-volley';
import { forkJoin } from 'rxjs';

@Component({
  selector: 'app-root',
  imports: [NetworkImageDirective],
  template: `
    <h1>{{ greeting.value()?.text }}</h1>
    <p>{{ shared() }}</p>
    <img [networkImage]="'/image.png'" width="120" height="80" alt="Green" />
  `,
})
export class App {
  protected readonly greeting = volleyResource<{ text: string }>(() => '/api/greeting', {
    priority: Priority.HIGH,
  });
  private readonly read = inject(HttpClient).get('/api/shared');
  protected readonly shared = toSignal(forkJoin([this.read, this.read]));
}
