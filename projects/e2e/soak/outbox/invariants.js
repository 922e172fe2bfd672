// What must hold of a run's writes. Each was made after the one before it was saved or lost.
import { FIRST_NOTES, withWrite } from './notes.js';

/** The notes that a tab is to show, given its outbox's entries. */
export function notesDue(writes, user, entries) {
  const failed = entries.filter(({ state }) => state === 'failed').map(({ body }) => body.number);
  return writes
    .filter(
      (write) =>
        write.user === user &&
        !write.isLost &&
        !write.isDiscarded &&
        !failed.includes(write.body.number),
    )
    .reduce((notes, { body }) => withWrite(notes, body), FIRST_NOTES);
}

/** Call it once the outbox is empty. */
export function violationsOf(writes, { applied, unknownPaths }) {
  const violations = unknownPaths.map((path) => `a write went to ${path}`);
  for (const write of writes) {
    const { number, note, isDraft } = write.body;
    const must = (holds, fault) => holds || violations.push(`write ${number} ${fault}`);
    const isRival = (other) =>
      other.note === note && other.user === write.user && other.number > number;
    const times = applied.filter((each) => each.number === number);
    const isReplaced =
      isDraft && writes.some(({ body, user }) => body.isDraft && isRival({ ...body, user }));
    must(times.length <= 1, `was applied ${times.length} times`);
    must(times.length || write.isLost || write.isDiscarded || isReplaced, 'is lost');
    must(
      times.every(({ user }) => user === write.user),
      'went out as another user',
    );
    must(
      !times.length || !applied.slice(0, applied.indexOf(times[0])).some(isRival),
      'landed on a later one',
    );

    must(write.told.length <= 1, `was answered ${write.told.length} times`);
    must(write.told.length || write.hasLostPage, 'was never answered');
    for (const { takenAs, status, message } of write.told) {
      const isTaken =
        applied.some((each) => each.number === takenAs) && (takenAs === number || isReplaced);
      must(
        isTaken || (status === 422 && write.body.isBad) || (isReplaced && write.hasLostPage),
        `was told ${message ?? takenAs}`,
      );
    }
  }
  return violations;
}
