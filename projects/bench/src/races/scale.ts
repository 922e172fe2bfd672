import type { Unsubscribable } from 'rxjs';
import type { Answer } from '../answer';
import { openClient, type Read, readInTurn } from '../clients';
import { PageBackend } from '../page-backend';
import { check, type Figures, sleep, timed, type Trial } from '../trial';

const [FEW, MANY] = [1000, 100_000];
const PASSES = 15;

/** Gives the milliseconds that `size` requests took, by the name of each phase. */
type Work = (read: Read, backend: PageBackend, size: number) => Promise<Figures>;

/** Visits every index below `size` once, out of order, as real use would. */
const scattered = (index: number, size: number): number => (index * 7919) % size;
const urlOf = (index: number): string => `/items/${index}`;

/** Microseconds a request among few and among many. Each pass has a new app. */
async function atBothSizes(
  trial: Trial,
  options: PageBackend['options'],
  work: Work,
): Promise<Figures> {
  const cost = async (size: number, passes: number): Promise<Figures> => {
    const microseconds: Figures = {};
    for (let pass = 0; pass < passes; pass++) {
      const backend = new PageBackend(options);
      const client = await openClient(trial, backend);
      for (const [phase, ms] of Object.entries(await work(client.read, backend, size))) {
        microseconds[phase] = (microseconds[phase] ?? 0) + (1000 * ms) / size / passes;
      }
      client.close();
    }
    return microseconds;
  };
  await cost(FEW, PASSES);
  const [before, many, after] = [
    await cost(FEW, PASSES),
    await cost(MANY, 1),
    await cost(FEW, PASSES),
  ];
  // A cold compiler before, or garbage after, would make the growth look smaller than it is.
  return Object.fromEntries(
    Object.keys(many).flatMap((phase) => [
      [`${phase}Few`, Math.min(before[phase], after[phase])],
      [`${phase}Many`, many[phase]],
    ]),
  );
}

/** Queues `size` LOW reads, and counts how they end. */
function enqueue(
  read: Read,
  size: number,
): { calls: (Unsubscribable | void)[]; right: number; wrong: number } {
  const line: ReturnType<typeof enqueue> = { calls: [], right: 0, wrong: 0 };
  const error = (): number => line.wrong++;
  for (let index = 0; index < size; index++) {
    const url = urlOf(index);
    line.calls.push(
      read(url, 'low', { next: ({ id }) => (id === url ? line.right++ : error()), error }),
    );
  }
  return line;
}

const HOLDING = { cacheControl: 'no-store', holds: true };

/** All requests are queued before the first is answered. */
export function queued(trial: Trial): Promise<Figures> {
  return atBothSizes(trial, HOLDING, async (read, backend, size) => ({
    request: await timed(async () => {
      const line = enqueue(read, size);
      check(backend.calls < size / 2, `${backend.calls} of ${size} requests were never queued`);
      for (let idleTurns = 0; line.right + line.wrong < size;) {
        idleTurns = backend.owed.size > 0 ? 0 : idleTurns + 1;
        for (const answer of backend.owed) answer();
        // Promises get their turns first; only a client that waits for a timer is given one.
        await (idleTurns < 20 ? undefined : sleep(0));
      }
      check(line.wrong === 0, `${line.wrong} wrong answers`);
    }),
  }));
}

/** All requests are queued, then cancelled one by one. */
export function cancelled(trial: Trial): Promise<Figures> {
  return atBothSizes(trial, HOLDING, async (read, backend, size) => ({
    request: await timed(() => {
      const line = enqueue(read, size);
      for (let index = 0; index < size; index++) line.calls[scattered(index, size)]!.unsubscribe();
      check(backend.owed.size + line.right + line.wrong === 0, 'a cancelled request lived on');
    }),
  }));
}

/** The memory cache is filled, then every entry is read. */
export function entries(trial: Trial): Promise<Figures> {
  return atBothSizes(trial, { cacheControl: 'max-age=3600' }, async (read, backend, size) => {
    let wrong = 0;
    const readAll = (url: (index: number) => string): Promise<number> => {
      const onAnswer = ({ id }: Answer, index: number): unknown => id === url(index) || wrong++;
      return timed(() => readInTurn(read, size, url, onAnswer));
    };
    const miss = await readAll(urlOf);
    const hit = await readAll((index) => urlOf(scattered(index, size)));
    check(wrong === 0, `${wrong} wrong answers`);
    check(backend.calls === size, `${backend.calls} requests for ${size} entries`);
    return { miss, hit };
  });
}
