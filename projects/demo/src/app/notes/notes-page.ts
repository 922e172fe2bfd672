import { ChangeDetectionStrategy, Component, computed, inject } from '@angular/core';
import { Outbox, volleyResource } from 'ngx-volley';
import { Loaded } from '../data/photo-api';
import { LoadStatus } from '../photos/load-status';
import { cardsOf } from './cards';
import { NOTES_URL, Note } from './note';
import { NoteCard } from './note-card';
import { NotesApi } from './notes-api';
import { RefusedWrite } from './refused-write';

/** Nothing here asks whether the server is up: `NOTE_RULE` sees to that. */
@Component({
  selector: 'demo-notes-page',
  imports: [LoadStatus, NoteCard, RefusedWrite],
  changeDetection: ChangeDetectionStrategy.OnPush,
  templateUrl: './notes-page.html',
  styles: `
    form {
      display: flex;
      gap: 0.5rem;
    }
    input {
      flex: 0 1 24rem;
      min-width: 0;
    }
    .tiles {
      --tile: 16rem;
      align-items: start;
      gap: 1rem;
    }
    section > demo-refused-write {
      grid-column: 1 / -1;
    }
  `,
})
export class NotesPage {
  private readonly api = inject(NotesApi);
  private readonly outbox = inject(Outbox);
  private readonly list = volleyResource<Note[]>(() => NOTES_URL, { refreshOnReconnect: true });

  protected readonly notes: Loaded<Note[]> = {
    value: computed(() => (this.list.hasValue() ? this.list.value() : undefined)),
    error: computed(() => this.list.error() ?? this.list.refreshError()),
    stale: computed(() => this.list.stale() && !this.list.isLoading()),
    isLoading: this.list.isLoading,
    reload: () => this.list.reload(),
  };
  protected readonly cards = computed(() => cardsOf(this.notes.value() ?? [], this.outbox));
  /** The refusals that have no card, as when another device has deleted the note. */
  protected readonly strayRefusals = computed(() => {
    const placed = this.cards().flatMap(({ refusals }) => refusals);
    return this.outbox
      .entries()
      .filter(({ state, url }) => state === 'failed' && url.startsWith(NOTES_URL))
      .filter((entry) => !placed.includes(entry));
  });

  protected add(event: Event, title: HTMLInputElement): void {
    event.preventDefault();
    this.api.create(title.value);
    title.value = '';
  }
}
