import { HttpErrorResponse, HttpInterceptorFn } from '@angular/common/http';
import { inject } from '@angular/core';
import { catchError, finalize, throwError } from 'rxjs';
import { API_URL } from './environment';
import { State } from './state';

export const showLoading: HttpInterceptorFn = (request, next) => {
  const { openRequests } = inject(State);
  openRequests.update((count) => count + 1);
  return next(request).pipe(finalize(() => openRequests.update((count) => count - 1)));
};

export const addBaseUrl: HttpInterceptorFn = (request, next) =>
  next(request.clone({ url: API_URL + request.url }));

export const addToken: HttpInterceptorFn = (request, next) => {
  const user = inject(State).user();
  return next(
    user ? request.clone({ setHeaders: { Authorization: `Token ${user.token}` } }) : request,
  );
};

export const mapErrors: HttpInterceptorFn = (request, next) =>
  next(request).pipe(
    catchError(({ error, status }: HttpErrorResponse) => throwError(() => ({ ...error, status }))),
  );
