import { randomUUID } from 'node:crypto';
import { PER_ACCOUNT, accountOf } from './accounts.js';
import { HttpError, json, ok, parseJsonObject, readBody } from './exchange.js';
import { IdempotentWrites } from './idempotency.js';
import { uploadedPhoto } from './images.js';

const MAX_TITLE_LENGTH = 60;
const MAX_TEXT_LENGTH = 1000;
const MAX_NOTE_BYTES = 8000;
const MAX_PHOTO_BYTES = 10_000_000;

function checkText(name, value, maxLength) {
  if (typeof value === 'string' && value.length <= maxLength) return value;
  throw new HttpError(400, `The ${name} must be text of at most ${maxLength} characters.`);
}

function noteOf({ notes }, id) {
  const note = notes.find((each) => `${each.id}` === id);
  if (!note) throw new HttpError(404, 'There is no such note.');
  return note;
}

/** Each upload has a URL of its own, so a photo may be cached for long. */
function toJson({ photo, ...note }) {
  return { ...note, photo: photo && `/api/notes/${note.id}/photo?version=${photo.version}` };
}

/** The routes of the notes API. Each account starts with one note. */
export function noteRoutes(accounts) {
  let lastId = 0;
  const newNote = (title, text, createdAt) => ({
    id: ++lastId,
    title,
    text,
    createdAt,
    photo: null,
  });
  const notebooks = new Map(
    accounts.map((account) => {
      const notes = [newNote('Packing list', 'Tripod, spare battery, flask of tea.', 0)];
      return [account, { notes, writes: new IdempotentWrites() }];
    }),
  );
  const notebookOf = (request) => notebooks.get(accountOf(accounts, request));

  /** Makes a route's handler of `write(notebook, body, id)`. */
  const once =
    (write, maxBytes = MAX_NOTE_BYTES) =>
    async ({ request }, id) => {
      const notebook = notebookOf(request);
      const body = await readBody(request, maxBytes);
      return notebook.writes.run(request, body, () => write(notebook, body, id));
    };

  function list({ request }) {
    const latestFirst = notebookOf(request).notes.toSorted((a, b) => b.createdAt - a.createdAt);
    return json(latestFirst.map(toJson), 'private, max-age=0', PER_ACCOUNT);
  }

  /** The note gets an id of the server's, whatever id it comes with. */
  function create({ notes }, body) {
    const { title: given, text = '', createdAt } = parseJsonObject(body);
    const title = checkText('title', given, MAX_TITLE_LENGTH).trim();
    checkText('text', text, MAX_TEXT_LENGTH);
    if (!Number.isFinite(createdAt)) throw new HttpError(400, 'createdAt must be a time in ms.');
    if (!title) throw new HttpError(422, 'A note needs a title.');
    if (notes.some((note) => note.title.toLowerCase() === title.toLowerCase())) {
      throw new HttpError(422, 'Another note has this title.');
    }
    const note = newNote(title, text, createdAt);
    notes.push(note);
    return { ...json(toJson(note)), status: 201 };
  }

  function edit(notebook, body, id) {
    const note = noteOf(notebook, id);
    note.text = checkText('text', parseJsonObject(body).text, MAX_TEXT_LENGTH);
    return json(toJson(note));
  }

  /** A note that is gone already, as when another tab deleted it, is no error. */
  function remove(notebook, _, id) {
    notebook.notes = notebook.notes.filter((note) => `${note.id}` !== id);
    return json({});
  }

  async function attach(notebook, body, id) {
    const note = noteOf(notebook, id);
    note.photo = { jpeg: await uploadedPhoto(body), version: randomUUID() };
    return json(toJson(note));
  }

  function photo({ request }, id) {
    const { photo } = noteOf(notebookOf(request), id);
    if (!photo) throw new HttpError(404, 'This note has no photo.');
    return ok(photo.jpeg, 'image/jpeg', 'private, max-age=86400', PER_ACCOUNT);
  }

  return [
    [/^\/api\/notes$/, { GET: list, POST: once(create) }],
    [/^\/api\/notes\/([^/]+)$/, { PATCH: once(edit), DELETE: once(remove) }],
    [/^\/api\/notes\/([^/]+)\/photo$/, { GET: photo, PUT: once(attach, MAX_PHOTO_BYTES) }],
  ];
}
