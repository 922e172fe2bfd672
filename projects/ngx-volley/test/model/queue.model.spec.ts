import { EnvironmentInjector } from '@angular/core';
import { TestBed } from '@angular/core/testing';
import fc from 'fast-check';
import { scenarios, taggedReads } from './commands';
import { play } from './run';

const SEED = 2013;
const RUNS = 300;

const HOOKS =
  'next error complete intercept queued cache-hit cache-miss joined attempt retry stored finished';
/** What the runs must come to, or the rules would hold for want of a case. */
const SITUATIONS = [
  ...HOOKS.split(' ').map((hook) => `inside ${hook}`),
  ...['cancelled', 'timeout', 'auth', 'client', 'server'].map((kind) => `error ${kind}`),
  'fresh from memory',
  'stale from memory',
  'plain hit',
  'hit for HttpClient',
  'join',
  'abort',
  'retry',
  'replay after a refresh',
];

async function holdsFor(setUp: Parameters<typeof scenarios>[0], ...situations: string[]) {
  const parent = TestBed.inject(EnvironmentInjector);
  const tally = {};
  await fc.assert(
    fc.asyncProperty(scenarios(setUp), (scenario) => play(scenario, parent, tally)),
    { seed: SEED, numRuns: RUNS, includeErrorInReport: true },
  );
  expect(situations.filter((situation) => !(situation in tally))).toEqual([]);
}

describe('the queue, over random runs', () => {
  it('keeps every rule with a fixed pool', () =>
    holdsFor(
      {},
      ...SITUATIONS,
      'start with others in line',
      'error queue-full',
      'stale fallback after invalidation',
    ));

  it("keeps every rule with 'auto'", () =>
    holdsFor({ maxConcurrent: fc.constant('auto') }, ...SITUATIONS, 'start with others in line'));

  it('keeps every rule over a store that is slow and fails', () =>
    holdsFor(
      { disk: fc.constantFrom('prompt', 'slow'), memoryCacheBytes: fc.constantFrom(0, 1000, 1e6) },
      ...SITUATIONS,
      'fresh from disk',
      'stale from disk',
    ));

  it('keeps every rule when reads with different tags share a call', () =>
    holdsFor({ commands: taggedReads }, 'join', 'fresh from memory'));
});
