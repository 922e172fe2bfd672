import fc from 'fast-check';
import { Run, Step } from './run';

/** `npm run spec -- outbox.model --seed 7 --runs 5000` tries others. */
const { seed = 21, runs = 200 } = (globalThis as any).__karma__.config;
const SEED = Number(seed);
const RUNS = Number(runs);
const TIMEOUT_MS = 600 * RUNS;

const WEIGHTS: Record<Step['action'], number> = {
  edit: 6,
  autosave: 3,
  badEdit: 1,
  unpaidEdit: 1,
  plainEdit: 2,
  create: 3,
  read: 8,
  retry: 2,
  correct: 2,
  discard: 1,
  kill: 2,
  dieAtCommit: 1,
  setClock: 2,
  clearStorage: 1,
  reload: 2,
  leaveAndReturn: 1,
  logIn: 1,
  stop: 1,
  network: 4,
  disk: 2,
  wait: 6,
};

function scenarios(...without: Step['action'][]) {
  const actions = Object.entries(WEIGHTS).filter(([action]) => !without.includes(action as never));
  const step = fc.record({
    action: fc.oneof(
      ...actions.map(([action, weight]) => ({
        weight,
        arbitrary: fc.constant(action as Step['action']),
      })),
    ),
    tab: fc.nat(2),
    choice: fc.nat(19),
    tasks: fc.oneof(fc.nat(12), fc.nat(60)),
  });
  return fc.record({
    steps: fc.array(step, { minLength: 3, maxLength: 30, size: 'max' }),
    tabs: fc.integer({ min: 1, max: 3 }),
    seed: fc.nat(),
    // Room for about two writes.
    maxBytes: without.includes('disk')
      ? fc.constant(Infinity)
      : fc.constantFrom(Infinity, Infinity, 300),
  });
}

describe('the outbox, against a model of a server that honours Idempotency-Key', () => {
  async function check(arbitrary: ReturnType<typeof scenarios>) {
    const totals: Record<string, number> = {};
    const property = fc.asyncProperty(arbitrary, async ({ steps, tabs, seed, maxBytes }) => {
      // A run is all microtasks, which would keep the page from answering karma.
      await new Promise((resolve) => setTimeout(resolve));
      const run = new Run(seed, maxBytes);
      await run.play(steps, tabs);
      if (run.faults.length) throw new Error(run.faults.join('\n'));
      for (const [name, count] of Object.entries(run.counts))
        totals[name] = (totals[name] ?? 0) + count;
    });
    await fc.assert(property, {
      seed: SEED,
      numRuns: RUNS,
      includeErrorInReport: true,
    });
    return totals;
  }

  it(
    'loses, repeats, reorders and misattributes no write, and tells each subscriber the truth',
    async () => {
      const totals = await check(scenarios('read'));
      // A run in which none of these came up would prove little.
      for (const name of [
        'applied',
        'coalesced',
        'unsaved',
        'blocked',
        'dependents',
        'paidLater',
        'diedAtCommit',
      ]) {
        expect(totals[name]).withContext(name).toBeGreaterThan(0);
      }
    },
    TIMEOUT_MS,
  );

  it(
    "gives resources and plain reads the server's last response with the later writes applied, in every tab",
    async () => {
      const { viewsChecked, readsChecked, staleReadsChecked } = await check(
        scenarios('disk', 'plainEdit', 'discard'),
      );
      expect(viewsChecked).toBeGreaterThan(RUNS);
      expect(Math.min(readsChecked, staleReadsChecked)).toBeGreaterThan(RUNS / 10);
    },
    TIMEOUT_MS,
  );
});
