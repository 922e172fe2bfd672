import { HttpInterceptorFn } from '@angular/common/http';
import { Injectable, WritableSignal, effect, inject, signal } from '@angular/core';

export const ACCOUNTS = ['a', 'b'] as const;
export const CLIENTS = ['http', 'queue'] as const;
export const CLIENT_NAMES = { http: 'HttpClient', queue: 'ngx-volley' };

export type Client = (typeof CLIENTS)[number];

/** Who is signed in, and what loads their data. Both outlast a reload of the tab. */
@Injectable({ providedIn: 'root' })
export class Session {
  readonly account = remembered('account', ACCOUNTS, 'a');
  readonly client = remembered('client', CLIENTS, 'queue');
}

/** An ordinary interceptor: it serves HttpClient, the queue and the queue's images alike. */
export const addToken: HttpInterceptorFn = (request, next) => {
  if (!request.url.startsWith('/api/')) return next(request);
  const Authorization = `Bearer demo-token-${inject(Session).account()}`;
  return next(request.clone({ setHeaders: { Authorization } }));
};

function remembered<T>(key: string, choices: readonly T[], initial: T): WritableSignal<T> {
  const choice = signal(choices.find((one) => one === sessionStorage.getItem(key)) ?? initial);
  effect(() => sessionStorage.setItem(key, String(choice())));
  return choice;
}
