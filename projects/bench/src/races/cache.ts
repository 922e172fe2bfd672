import { openDB } from 'idb';
import { type Answer, checkAnswers } from '../answer';
import { ask, openClient, readInTurn } from '../clients';
import { PageBackend } from '../page-backend';
import {
  check,
  control,
  type Figures,
  sleep,
  startRace,
  timed,
  type Traffic,
  type Trial,
} from '../trial';

const [WARM_UP_MS, TIMED_MS] = [700, 400];

const urlOf = (id: string): string => `/data/${id}?bytes=10000&keep`;

async function checkRequests(expected: number): Promise<void> {
  const { requests } = await control<Traffic>('traffic');
  check(requests === expected, `the server saw ${requests} requests, not ${expected}`);
}

/** One URL read over and over. */
export async function warm(trial: Trial): Promise<Figures> {
  const { read } = await openClient(trial);
  const url = urlOf(trial.id);
  await startRace(trial);
  let last = await ask(read, url);
  let [wrong, shared] = [0, 0];
  const onAnswer = (answer: Answer): void => {
    if (answer.id !== trial.id) wrong++;
    if (answer.items[0] === last.items[0]) shared++;
    last = answer;
  };

  const readUs = async (forMs: number): Promise<number> => {
    let [reads, ms] = [0, 0];
    while (ms < forMs) {
      // Batches of about 20 ms: long enough for the page's coarse clock, and far from an overrun.
      const count = Math.ceil((20 * (reads + 1)) / (ms + 10));
      ms += await timed(() => readInTurn(read, count, () => url, onAnswer));
      reads += count;
    }
    return (1000 * ms) / reads;
  };
  await readUs(WARM_UP_MS);
  const figures = { readUs: await readUs(TIMED_MS) };

  check(wrong === 0, `${wrong} wrong answers`);
  check(trial.client !== 'volley' || shared === 0, `${shared} answers were not copies`);
  await checkAnswers([last], [trial.id]);
  await checkRequests(1);
  return figures;
}

/** Reads at once all that an earlier page stored. Opening the app and its store counts. */
export async function reload(trial: Trial): Promise<Figures> {
  const ids = Array.from({ length: trial.entries! }, (_, index) => `${trial.client}-${index}`);
  await startRace(trial);
  let answers: Answer[] = [];
  const readsMs = await timed(async () => {
    const { read } = await openClient(trial);
    answers = await Promise.all(ids.map((id) => ask(read, urlOf(id))));
  });

  await checkAnswers(answers, ids);
  await checkRequests(trial.isFilling ? ids.length : 0);
  if (trial.isFilling) await untilStored(trial, ids.length);
  else if (trial.client !== 'http-client') {
    const fetched = performance
      .getEntriesByType('resource')
      .filter(({ name }) => name.includes('/data/'));
    check(fetched.length === 0, `${fetched.length} answers came from the browser's cache`);
  }
  return { readsMs };
}

/** The first read from a store that holds few entries, or many. */
export async function startup(trial: Trial): Promise<Figures> {
  const backend = new PageBackend({ cacheControl: 'max-age=3600', text: 'x'.repeat(1000) });
  if (trial.isFilling) {
    const { read } = await openClient(trial, backend);
    for (let stored = 0; stored < trial.entries!;) {
      const batch = Array.from({ length: Math.min(500, trial.entries!) }, () =>
        ask(read, `/${stored++}`),
      );
      await Promise.all(batch);
      await untilStored(trial, stored);
    }
    return {};
  }

  const url = `/${trial.entries! / 2}`;
  const firstMs = await timed(async () => {
    const answer = await ask((await openClient(trial, backend)).read, url);
    check(answer.id === url, `asked for ${url} and got ${answer.id}`);
  });
  check(backend.calls === 0, 'the answer did not come from the disk');
  return { firstMs };
}

/** Writes follow delivery, so a page that fills a store stays until the records are there. */
async function untilStored({ client, entries }: Trial, count: number): Promise<void> {
  do await sleep(100);
  while (client === 'volley-disk' && (await countRecords(`bench-${entries}`)) < count);
}

async function countRecords(name: string): Promise<number> {
  const database = await openDB(name);
  const counts = await Promise.all(
    [...database.objectStoreNames].map((store) => database.count(store)),
  );
  database.close();
  return Math.max(0, ...counts);
}
