import { provideHttpClient, withInterceptors } from '@angular/common/http';
import { ApplicationConfig } from '@angular/core';
import { provideRouter } from '@angular/router';
import { addBaseUrl, addToken, mapErrors, showLoading } from './interceptors';
import { LoginPage } from './login-page';
import { TrailList } from './trail-list';
import { TrailPage } from './trail-page';

export const appConfig: ApplicationConfig = {
  providers: [
    provideRouter([
      { path: '', component: TrailList },
      { path: 'trails/:id', component: TrailPage },
      { path: 'login', component: LoginPage },
    ]),
    provideHttpClient(withInterceptors([showLoading, addBaseUrl, addToken, mapErrors])),
  ],
};
