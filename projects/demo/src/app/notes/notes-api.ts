import { HttpClient } from '@angular/common/http';
import { Injectable, inject } from '@angular/core';
import { Observable, noop } from 'rxjs';
import { NOTES_URL, Note } from './note';

/** Plain HttpClient writes, as an app that knows nothing of the queue would make them. */
@Injectable({ providedIn: 'root' })
export class NotesApi {
  private readonly http = inject(HttpClient);

  create(title: string): void {
    const note: Omit<Note, 'id'> = { title, text: '', createdAt: Date.now(), photo: null };
    send(this.http.post(NOTES_URL, note));
  }

  edit({ id }: Note, text: string): void {
    send(this.http.patch(`${NOTES_URL}/${id}`, { text }));
  }

  attach({ id }: Note, photo: File): void {
    send(this.http.put(`${NOTES_URL}/${id}/photo`, photo));
  }

  delete({ id }: Note): void {
    send(this.http.delete(`${NOTES_URL}/${id}`));
  }
}

/** A refusal may come after a reload, so the page takes it from the outbox and not from here. */
function send(write: Observable<unknown>): void {
  write.subscribe({ error: noop });
}
