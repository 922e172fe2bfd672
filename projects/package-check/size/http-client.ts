import { HttpClient } from '@angular/common/http';
import { Component, inject } from '@angular/core';
import { latest, start } from './start';

@Component({
  selector: 'size-root',
  template: '<img [src]="url()" alt="" />',
})
class Root {
  protected readonly url = latest(inject(HttpClient).get<string>('/api/picture'));
}

start(Root);
