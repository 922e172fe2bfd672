import { VolleyRule } from 'ngx-volley';
import { NOTES_URL, Note, noteIdIn } from './note';

/** A note's photo is a file at a URL of its own, which is no part of the REST collection. */
export const ATTACH_RULE: VolleyRule = {
  match: ({ method, url }) => method === 'PUT' && /^\/api\/notes\/[^/]+\/photo$/.test(url),
  durable: true,
  idempotencyKey: true,
  coalesceKey: ({ url }) => url,
  optimistic: ({ url, body: photo }) => [
    {
      which: { url: NOTES_URL },
      update: (notes: Note[]) =>
        notes.map((note) => (`${note.id}` === noteIdIn(url) ? { ...note, photo } : note)),
    },
  ],
};
