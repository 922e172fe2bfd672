// An app's module before `ng add`.
import {
  HTTP_INTERCEPTORS,
  HttpHandler,
  HttpInterceptor,
  HttpRequest,
  provideHttpClient,
  withInterceptorsFromDi,
} from '@angular/common/http';
import { Injectable, NgModule, provideZoneChangeDetection } from '@angular/core';
import { BrowserModule } from '@angular/platform-browser';
import { App } from './app';
import { session } from './two-users';

/** Adds the token. It gives two URLs one name, so their reads are shared only by a queue that comes after it. */
@Injectable()
export class DropQuery implements HttpInterceptor {
  intercept(request: HttpRequest<unknown>, next: HttpHandler) {
    const setHeaders = { Authorization: session.token };
    return next.handle(request.clone({ url: request.url.split('?')[0], setHeaders }));
  }
}

@NgModule({
  declarations: [App],
  imports: [BrowserModule],
  providers: [
    provideZoneChangeDetection(),
    provideHttpClient(withInterceptorsFromDi()),
    { provide: HTTP_INTERCEPTORS, useClass: DropQuery, multi: true },
  ],
  bootstrap: [App],
})
export class AppModule {}
