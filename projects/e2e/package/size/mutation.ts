import { Component, inject } from '@angular/core';
import { RequestQueueService, provideVolley, volleyMutation, volleyResource } from 'ngx-volley';
import { latest, start } from './start';

@Component({
  selector: 'size-root',
  template: '<img [src]="url()" [alt]="caption.value()" [title]="save.status()" />',
})
class Root {
  protected readonly url = latest(inject(RequestQueueService).get<string>('/api/image'));
  protected readonly caption = volleyResource<string>(() => '/api/caption');
  protected readonly save = volleyMutation(() => ({ url: '/api/caption' }));
}

start(Root, provideVolley({ partition: () => null }));
