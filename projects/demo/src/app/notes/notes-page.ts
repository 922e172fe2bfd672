import { ChangeDetectionStrategy, Component, computed, inject, linkedSignal } from '@angular/core';
import { Outbox, volleyResource } from 'ngx-volley';
import { Loaded } from '../data/photo-api';
import { Session } from '../data/session';
import { LoadStatus } from '../photos/load-status';
import { Card, cardsOf, notesOf } from './cards';
import { NOTES_URL, Note } from './note';
import { NoteCard } from './note-card';
import { NotesApi } from './notes-api';
import { RefusedWrite } from './refused-write';

/** Nothing here asks whether the server is up: `restCollection` in main.ts sees to that. */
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
  private readonly session = inject(Session);
  private readonly list = volleyResource<Note[]>(() => NOTES_URL, { refreshOnReconnect: true });

  protected readonly notes: Loaded<Note[]> = {
    value: computed(() => (this.list.hasValue() ? this.list.value() : undefined)),
    error: computed(() => this.list.error() ?? this.list.refreshError()),
    // The list is also stale between a write and its refresh, which is no outage.
    stale: computed(
      () => this.list.stale() && !this.list.isLoading() && !!this.list.refreshError(),
    ),
    isLoading: this.list.isLoading,
    reload: () => this.list.reload(),
  };
  /** Until the first list arrives, a note that the server has taken is only in the last cards. */
  protected readonly cards = linkedSignal<string, Card[]>({
    source: this.session.account,
    computation: (account, last) => {
      const kept = last?.source === account ? notesOf(last.value, this.outbox) : [];
      return cardsOf(this.notes.value() ?? kept, this.outbox);
    },
  });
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
