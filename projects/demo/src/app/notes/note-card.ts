import { ChangeDetectionStrategy, Component, inject, input } from '@angular/core';
import { Note } from './note';
import { NotePhoto } from './note-photo';
import { NotesApi } from './notes-api';
import { PhotoPicker } from './photo-picker';

/** One note. Its text is saved as it is typed. */
@Component({
  selector: 'demo-note-card',
  imports: [NotePhoto, PhotoPicker],
  changeDetection: ChangeDetectionStrategy.OnPush,
  host: { role: 'article', '[attr.aria-label]': 'note().title' },
  template: `
    <header>
      <h2>{{ note().title }}</h2>
      <small>{{ typeof note().id === 'number' ? 'No. ' + note().id : 'Not sent yet' }}</small>
    </header>
    @if (note().photo; as photo) {
      <demo-note-photo [photo]="photo" [alt]="'The photo of ' + note().title" />
    }
    <textarea
      #text
      rows="3"
      maxlength="1000"
      aria-label="Text"
      placeholder="Write here. It is saved as you type."
      [value]="note().text"
      (input)="api.edit(note(), text.value)"
    ></textarea>
    <footer>
      <demo-photo-picker (picked)="api.attach(note(), $event)">
        {{ note().photo ? 'Change the photo' : 'Attach a photo' }}
      </demo-photo-picker>
      <button type="button" (click)="api.delete(note())">Delete</button>
    </footer>
  `,
  styles: `
    :host {
      display: grid;
      gap: 0.6rem;
      padding: 0.75rem;
      border: 1px solid var(--line);
      border-radius: var(--radius);
      background: var(--surface);
    }
    header,
    footer {
      display: flex;
      align-items: baseline;
      justify-content: space-between;
      gap: 0.5rem;
    }
    h2 {
      margin: 0;
      overflow-wrap: anywhere;
    }
    small {
      color: var(--muted);
      white-space: nowrap;
    }
    textarea {
      width: 100%;
      padding-block: 0.5rem;
      resize: vertical;
    }
  `,
})
export class NoteCard {
  readonly note = input.required<Note>();
  protected readonly api = inject(NotesApi);
}
