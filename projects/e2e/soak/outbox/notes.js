/** What a write does to a user's notes, which map a note's name to the number of its last write. */
export function withWrite(notes, { note, number, isCreate }) {
  return isCreate || note in notes ? { ...notes, [note]: number } : notes;
}

export const FIRST_NOTES = { a: -1, b: -1 };
