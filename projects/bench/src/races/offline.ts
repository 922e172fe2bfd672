import { HttpClient } from '@angular/common/http';
import { firstValueFrom } from 'rxjs';

import { type Note, NOTES, startOfflineApp } from '../offline-app';
import { check, type Figures, median, sleep, timed, type Trial } from '../trial';

const ROWS = 1000;
const WRITES = 1000;
const SAMPLES = 15;

/** Milliseconds for an offline read of a long list under many unsent writes: the first, and the median. */
export async function offline({ id }: Trial): Promise<Figures> {
  const ref = await startOfflineApp(id);
  const http = ref.injector.get(HttpClient);
  const read = (): Promise<Note[]> => firstValueFrom(http.get<Note[]>(`${NOTES}?rows=${ROWS}`));
  const rows = await read();

  // As a browser with no network does.
  const { fetch } = globalThis;
  Object.defineProperty(navigator, 'onLine', { value: false });
  globalThis.fetch = () => Promise.reject(new TypeError('Failed to fetch'));
  try {
    // Of four writes, one makes a note, one deletes one, and two edit one.
    const writes = rows.slice(0, WRITES).map(({ id: note }, index) => {
      const method = ['POST', 'DELETE', 'PUT', 'PATCH'][index % 4];
      const url = method === 'POST' ? NOTES : `${NOTES}/${note}`;
      return firstValueFrom(http.request(method, url, { body: { title: 'Changed' } }));
    });
    const writeMs = (await timed(() => Promise.all(writes))) / WRITES;
    const times: number[] = [];
    while (times.length < SAMPLES) {
      let notes: Note[] = [];
      await sleep(20);
      times.push(await timed(async () => (notes = await read())));
      const changed = notes.filter(({ title }) => title === 'Changed').length;
      check(notes.length === ROWS && changed === 0.75 * WRITES, 'the list lacks writes');
    }
    return { writeMs, firstMs: times[0], readMs: median(times) };
  } finally {
    globalThis.fetch = fetch;
    ref.destroy();
  }
}
