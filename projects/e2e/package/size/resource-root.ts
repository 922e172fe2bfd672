import { Component, inject } from '@angular/core';
import { RequestQueueService, volleyResource } from 'ngx-volley';
import { latest } from './start';

@Component({
  selector: 'size-root',
  template: '<img [src]="url()" [alt]="caption.value()" />',
})
export class Root {
  protected readonly url = latest(inject(RequestQueueService).get<string>('/api/image'));
  protected readonly caption = volleyResource<string>(() => '/api/caption');
}
