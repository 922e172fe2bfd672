import { readdirSync, statSync } from 'node:fs';
import { join } from 'node:path';

/** A folder's own time counts too: it is all that a deleted file leaves behind. */
function lastChange(path) {
  const stats = statSync(path, { throwIfNoEntry: false });
  const names = stats?.isDirectory() ? readdirSync(path) : [];
  return Math.max(stats?.mtimeMs ?? 0, ...names.map((name) => lastChange(join(path, name))));
}

/** Whether `output` is missing, or older than any of the files and folders in `sources`. */
export function isOutdated(output, sources) {
  return lastChange(output) <= Math.max(...sources.map(lastChange));
}
