import { Component, inject } from '@angular/core';
import { RequestQueueService } from 'ngx-volley';
import { latest, start } from './start';

@Component({
  selector: 'size-root',
  template: '<img [src]="url()" alt="" />',
})
class Root {
  protected readonly url = latest(inject(RequestQueueService).get<string>('/api/image'));
}

start(Root);
