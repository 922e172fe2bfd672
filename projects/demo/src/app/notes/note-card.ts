import {
  ChangeDetectionStrategy,
  Component,
  ElementRef,
  computed,
  inject,
  input,
  output,
  signal,
} from '@angular/core';
import { Outbox, OutboxEntry } from 'ngx-volley';
import { Note } from './note';
import { NotePhoto } from './note-photo';
import { NotesApi } from './notes-api';
import { PhotoPicker } from './photo-picker';
import { RefusedWrite, Resolution } from './refused-write';

/** One note. Its text is saved as it is typed. */
@Component({
  selector: 'demo-note-card',
  imports: [NotePhoto, PhotoPicker, RefusedWrite],
  changeDetection: ChangeDetectionStrategy.OnPush,
  host: {
    role: 'article',
    tabindex: '-1',
    '[attr.aria-label]': 'note().title',
    '[class.refused]': 'refusals().length',
  },
  template: `
    <header>
      <h2>{{ note().title }}</h2>
      <small>{{ state() }}</small>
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
      [value]="draft() ?? note().text"
      (input)="draft.set(text.value); api.edit(note(), text.value)"
      (blur)="draft.set(undefined)"
    ></textarea>
    <footer>
      <demo-photo-picker (picked)="api.attach(note(), $event)">
        {{ note().photo ? 'Change the photo' : 'Attach a photo' }}
      </demo-photo-picker>
      <button type="button" (click)="delete()">Delete</button>
    </footer>
    <!-- Last, so that the text does not move under the caret. -->
    @for (entry of refusals(); track entry.id) {
      <demo-refused-write
        [entry]="entry"
        [noteTitle]="note().title"
        (resolved)="keepFocus(entry, $event)"
      />
    }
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
    :host(.refused) {
      border-color: var(--bad);
    }
    :host(.refused) small {
      color: var(--bad);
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
  readonly refusals = input.required<OutboxEntry[]>();
  /** Emits just before the card goes at the user's wish. */
  readonly removed = output();

  private readonly element = inject<ElementRef<HTMLElement>>(ElementRef).nativeElement;
  private readonly outbox = inject(Outbox);
  protected readonly api = inject(NotesApi);
  /** The text while it is typed. The outbox lists an edit only once it is saved, which may be keys later. */
  protected readonly draft = signal<string | undefined>(undefined);
  protected readonly state = computed((): string => {
    const { id } = this.note();
    if (this.refusals().length) return 'Refused';
    return typeof id === 'number' ? `No. ${id}` : 'Not sent yet';
  });

  protected delete(): void {
    this.removed.emit();
    const create = this.refusals().find(({ method }) => method === 'POST');
    // The server has no such note, and a DELETE would wait for the create for ever.
    if (create) void this.outbox.discard(create.id);
    else this.api.delete(this.note());
  }

  protected keepFocus({ method }: OutboxEntry, how: Resolution): void {
    if (method === 'POST' && how === 'discarded') this.removed.emit();
    else this.element.focus();
  }
}
