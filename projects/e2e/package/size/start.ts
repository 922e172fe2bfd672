import { provideHttpClient } from '@angular/common/http';
import { type ApplicationConfig, type Signal, signal, type Type } from '@angular/core';
import { bootstrapApplication } from '@angular/platform-browser';
import type { Observable } from 'rxjs';

// What the measured apps have in common.

export function start(root: Type<unknown>, ...providers: ApplicationConfig['providers']): void {
  void bootstrapApplication(root, { providers: [provideHttpClient(), ...providers] });
}

export function latest(source: Observable<string>): Signal<string> {
  const value = signal('');
  source.subscribe((next) => value.set(next));
  return value;
}
