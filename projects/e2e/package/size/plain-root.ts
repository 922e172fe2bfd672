import { HttpClient } from '@angular/common/http';
import { Component, inject } from '@angular/core';
import { latest } from './start';

@Component({
  selector: 'size-root',
  template: '<img [src]="url()" alt="" />',
})
export class Root {
  protected readonly url = latest(inject(HttpClient).get<string>('/api/image'));
}
