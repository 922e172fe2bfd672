import { Component } from '@angular/core';
import { NetworkImageDirective, Priority, volleyResource } from 'ngx-volley';

@Component({
  selector: 'app-root',
  imports: [NetworkImageDirective],
  template: `
    <h1>{{ greeting.value()?.text }}</h1>
    <img [networkImage]="'/image.png'" width="120" height="80" alt="Green" />
  `,
})
export class App {
  protected readonly greeting = volleyResource<{ text: string }>(() => '/api/greeting', {
    priority: Priority.HIGH,
  });
}
