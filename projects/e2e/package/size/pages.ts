import { Component, inject } from '@angular/core';
import { RequestQueueService, provideVolley, volleyPages, volleyResource } from 'ngx-volley';
import { latest, start } from './start';

@Component({
  selector: 'size-root',
  template: '<img [src]="url()" [alt]="caption.value()" [title]="notes.pages()" />',
})
class Root {
  protected readonly url = latest(inject(RequestQueueService).get<string>('/api/image'));
  protected readonly caption = volleyResource<string>(() => '/api/caption');
  protected readonly notes = volleyPages<string>(() => '/api/notes', { next: (url) => url });
}

start(Root, provideVolley({ partition: () => null }));
