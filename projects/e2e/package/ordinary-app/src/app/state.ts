import { Injectable, signal } from '@angular/core';

export interface User {
  name: string;
  token: string;
}

export interface Trail {
  id: number;
  name: string;
  km: number;
  favourites: number;
  isFavourite: boolean;
}

/** What `mapErrors` throws. */
export interface Problem {
  message: string;
}

@Injectable({ providedIn: 'root' })
export class State {
  readonly user = signal<User | null>(null);
  readonly openRequests = signal(0);
}
