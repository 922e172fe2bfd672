import { Component, inject } from '@angular/core';
import { RouterLink, RouterOutlet } from '@angular/router';
import { NoteStore } from './note-store';

@Component({
  selector: 'app-root',
  imports: [RouterLink, RouterOutlet],
  template: `
    <nav><a routerLink="/">All notes</a></nav>
    <router-outlet />
    @if (store.isBusy()) {
      <progress></progress>
    }
    @if (store.error(); as error) {
      <p role="alert">{{ error }}</p>
    }
  `,
})
export class App {
  readonly store = inject(NoteStore);
}
