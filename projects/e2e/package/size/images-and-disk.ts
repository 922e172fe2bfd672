import { Component, inject } from '@angular/core';
import {
  NetworkImageDirective,
  provideVolley,
  RequestQueueService,
  withImages,
  withPersistentCache,
} from 'ngx-volley';
import { latest, start } from './start';

@Component({
  selector: 'size-root',
  imports: [NetworkImageDirective],
  template: '<img [networkImage]="url()" alt="" />',
})
class Root {
  protected readonly url = latest(inject(RequestQueueService).get<string>('/api/image'));
}

start(Root, provideVolley({ partition: () => null }, withImages({}), withPersistentCache({})));
