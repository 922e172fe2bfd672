import { Component, OnInit, inject, input } from '@angular/core';
import { NoteStore } from './note-store';

@Component({
  selector: 'app-note-page',
  template: `
    @if (store.opened(); as note) {
      <h1>{{ note.title }}</h1>
      <input #title aria-label="Title" [value]="note.title" />
      <button (click)="store.rename(note, title.value)">Save</button>
    }
  `,
})
export class NotePage implements OnInit {
  readonly id = input.required<string>();
  readonly store = inject(NoteStore);

  ngOnInit(): void {
    this.store.open(this.id());
  }
}
