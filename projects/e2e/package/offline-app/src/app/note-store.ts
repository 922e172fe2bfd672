import { HttpClient } from '@angular/common/http';
import { Injectable, inject, signal } from '@angular/core';
import { Observable, finalize } from 'rxjs';

export interface Note {
  id: number | string;
  title: string;
}

const NOTES = '/api/notes';

/** Changes its state only when the server has responded. */
@Injectable({ providedIn: 'root' })
export class NoteStore {
  readonly notes = signal<Note[]>([]);
  readonly opened = signal<Note | undefined>(undefined);
  readonly isBusy = signal(false);
  readonly error = signal('');
  private readonly http = inject(HttpClient);

  load(): void {
    this.run(this.http.get<Note[]>(NOTES), (notes) => this.notes.set(notes));
  }

  open(id: string): void {
    this.opened.set(undefined);
    this.run(this.http.get<Note>(`${NOTES}/${id}`), (note) => this.opened.set(note));
  }

  add(title: string): void {
    this.run(this.http.post<Note>(NOTES, { title }), (note) =>
      this.notes.update((notes) => [...notes, note]),
    );
  }

  rename({ id }: Note, title: string): void {
    this.run(this.http.patch<Note>(`${NOTES}/${id}`, { title }), (note) => this.opened.set(note));
  }

  remove({ id }: Note): void {
    this.run(this.http.delete(`${NOTES}/${id}`), () =>
      this.notes.update((notes) => notes.filter((note) => note.id !== id)),
    );
  }

  private run<T>(call: Observable<T>, next: (body: T) => void): void {
    this.isBusy.set(true);
    call
      .pipe(finalize(() => this.isBusy.set(false)))
      .subscribe({ next, error: ({ message }) => this.error.set(message) });
  }
}
