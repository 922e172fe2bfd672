import { HttpClient } from '@angular/common/http';
import { Component, EnvironmentInjector, inject } from '@angular/core';
import { toSignal } from '@angular/core/rxjs-interop';
import { NetworkImageDirective, Priority, volleyContext, volleyResource } from 'ngx-volley';
import { forkJoin, from } from 'rxjs';
import { twoUsers } from './two-users';

@Component({
  selector: 'app-root',
  imports: [NetworkImageDirective],
  template: `
    <h1>{{ greeting.value()?.text }}</h1>
    <p>{{ shared() }}</p>
    <pre>{{ users() }}</pre>
    <img [networkImage]="'/image.png'" width="120" height="80" alt="Green" />
  `,
})
export class App {
  protected readonly greeting = volleyResource<{ text: string }>(() => '/api/greeting', {
    priority: Priority.HIGH,
  });
  protected readonly users = toSignal(from(twoUsers(inject(EnvironmentInjector))));
  private readonly read = inject(HttpClient).get('/api/shared', {
    context: volleyContext({ ttl: 0 }),
  });
  protected readonly shared = toSignal(forkJoin([this.read, this.read]));
}
