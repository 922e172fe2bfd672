export const NOTES_URL = '/api/notes';

export interface Note {
  /** The server's number or, until the server has the note, a temporary string. */
  id: number | string;
  title: string;
  text: string;
  /** In ms since the epoch. Unlike `id` it never changes, so lists tell notes apart by it. */
  createdAt: number;
  /** A URL or, until the server has the photo, its file. */
  photo: string | Blob | null;
}

/** The id in the URL of a note, or of its photo. */
export function noteIdIn(url: string): string {
  return url.slice(`${NOTES_URL}/`.length).split('/')[0];
}
