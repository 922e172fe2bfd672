import { HttpInterceptorFn, provideHttpClient, withInterceptors } from '@angular/common/http';
import { ApplicationConfig } from '@angular/core';
import { provideRouter, withComponentInputBinding } from '@angular/router';
import { provideServiceWorker } from '@angular/service-worker';
import { NoteList } from './note-list';
import { NotePage } from './note-page';

const addToken: HttpInterceptorFn = (request, next) =>
  next(request.clone({ setHeaders: { Authorization: `Bearer ${localStorage.getItem('token')}` } }));

export const appConfig: ApplicationConfig = {
  providers: [
    provideRouter(
      [
        { path: '', component: NoteList },
        { path: 'notes/:id', component: NotePage },
      ],
      withComponentInputBinding(),
    ),
    provideHttpClient(withInterceptors([addToken])),
    provideServiceWorker('ngsw-worker.js', { registrationStrategy: 'registerImmediately' }),
  ],
};
