import { Component, inject } from '@angular/core';
import { RouterLink } from '@angular/router';
import { NoteStore } from './note-store';

@Component({
  selector: 'app-note-list',
  imports: [RouterLink],
  template: `
    <ul>
      @for (note of store.notes(); track note.id) {
        <li>
          <a [routerLink]="['/notes', note.id]">{{ note.title }}</a>
          <button (click)="store.remove(note)">Delete</button>
        </li>
      }
    </ul>
    <input #title aria-label="Title" />
    <button (click)="store.add(title.value)">Add</button>
  `,
})
export class NoteList {
  readonly store = inject(NoteStore);

  constructor() {
    this.store.load();
  }
}
