import { provideHttpClient, withInterceptors } from '@angular/common/http';
import { Component, type EnvironmentProviders } from '@angular/core';
import { provideRouter, RouterOutlet } from '@angular/router';
import { volleyInterceptor } from 'ngx-volley';
import { Root } from './plain-root';
import { start } from './start';

@Component({ selector: 'size-root', imports: [RouterOutlet], template: '<router-outlet />' })
class Shell {}

export function startRouted(queue: EnvironmentProviders): void {
  const http = provideHttpClient(withInterceptors([volleyInterceptor]));
  start(Shell, provideRouter([{ path: '', component: Root }]), http, queue);
}
