import { Outbox, OutboxEntry } from 'ngx-volley';
import { NOTES_URL, Note, noteIdIn } from './note';

/** A note as the user left it, and those of its writes that the server has refused. */
export interface Card {
  note: Note;
  refusals: OutboxEntry[];
}

/**
 * The listed notes, and those that only the outbox has: a refused note leaves the list, and a new
 * note has no list to join if none was ever loaded.
 */
export function cardsOf(listed: readonly Note[], outbox: Outbox): Card[] {
  const writes = outbox.entries().filter(({ url }) => url.startsWith(NOTES_URL));
  const created = writes
    .filter(({ method }) => method === 'POST')
    .map(({ body, createdId }) => ({ ...(body as Note), id: createdId! }));
  // The list has a note twice, by each id, if the server took it and its response was lost.
  return [...created, ...listed]
    .filter(
      (note, index, all) =>
        index === all.findIndex(({ createdAt }) => createdAt === note.createdAt),
    )
    .sort((a, b) => b.createdAt - a.createdAt)
    .flatMap((note) => {
      const own = writes.filter((write) => isAbout(write, note, outbox));
      const refusals = own.filter(({ state }) => state === 'failed');
      const isDeleted = own.some(({ method }) => method === 'DELETE');
      return isDeleted && !refusals.length ? [] : { note: own.reduce(edited, note), refusals };
    });
}

/** The cards' notes that the server has, by its ids. Any other note lasts only as long as its entry. */
export function notesOf(cards: readonly Card[], outbox: Outbox): Note[] {
  return cards
    .map(({ note }) => ({ ...note, id: outbox.idOf(note.id) }))
    .filter(({ id }) => typeof id === 'number');
}

function isAbout(write: OutboxEntry, note: Note, outbox: Outbox): boolean {
  if (write.method === 'POST') return (write.body as Note).createdAt === note.createdAt;
  return `${outbox.idOf(noteIdIn(write.url))}` === `${outbox.idOf(note.id)}`;
}

/** A refused text stays, to be corrected. A refused file may be no image at all. */
function edited(note: Note, { method, body, state }: OutboxEntry): Note {
  if (method === 'PATCH') return { ...note, ...(body as Partial<Note>) };
  return method === 'PUT' && state !== 'failed' ? { ...note, photo: body as Blob } : note;
}
