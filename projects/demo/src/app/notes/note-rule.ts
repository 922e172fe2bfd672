import { HttpRequest } from '@angular/common/http';
import { VolleyRule } from 'ngx-volley';
import { NOTES_URL, Note } from './note';

const WEEK_MS = 7 * 24 * 3_600_000;

/** All that makes the notes work offline. */
export const NOTE_RULE: VolleyRule = {
  match: NOTES_URL,
  // Show the last list at once, and refresh it.
  softTtl: 0,
  ttl: WEEK_MS,
  // Keep each write until the server has it, and have the server ignore a repeat.
  durable: true,
  idempotencyKey: true,
  // Later writes name a new note by the app's id. They wait, and then go with the server's.
  creates: ({ method, body }) => (method === 'POST' ? { id: body.id, from: 'id' } : undefined),
  // Each key press saves, and only the last text that waits is sent. So is the last photo.
  coalesceKey: ({ method, url }) => (method === 'POST' ? undefined : url),
  optimistic: (request) => [
    { which: { url: NOTES_URL }, update: (notes: Note[]) => afterWrite(request, notes) },
  ],
};

/** The list as it will be once the server has taken the write. */
function afterWrite({ method, url, body }: HttpRequest<unknown>, notes: Note[]): Note[] {
  if (method === 'POST') {
    const created = body as Note;
    // The list has the note already if the server took it, and its response was lost.
    const others = notes.filter(({ createdAt }) => createdAt !== created.createdAt);
    return [created, ...others].sort((a, b) => b.createdAt - a.createdAt);
  }
  const [id] = url.slice(`${NOTES_URL}/`.length).split('/');
  const isNamed = (note: Note): boolean => `${note.id}` === id;
  if (method === 'DELETE') return notes.filter((note) => !isNamed(note));
  const changes = body instanceof Blob ? { photo: body } : (body as Partial<Note>);
  return notes.map((note) => (isNamed(note) ? { ...note, ...changes } : note));
}
