import { setTimeout as sleep } from 'node:timers/promises';
import { CONTENDERS } from '../races/contenders.js';
import { Lane } from './lane.js';

/** A trial needs the processor while its page loads and makes its calls, and little after that. */
const STAGGER_MS = 1300;

/**
 * Runs heats: a heat is one race under one set of conditions, with its contenders and rounds.
 * Those that mostly wait on the link run side by side, in up to `lanes` browsers; the rest follow
 * alone. Each heat gains `samples` and `errors`, by contender.
 */
export async function runHeats(heats, setup, lanes, onDone) {
  const waiting = heats.filter((heat) => heat.sharesMachine);
  await runInLanes(waiting, setup, lanes, onDone);
  await runInLanes(
    heats.filter((heat) => !heat.sharesMachine),
    setup,
    1,
    onDone,
  );
}

async function runInLanes(heats, setup, lanes, onDone) {
  const line = [...heats];
  const count = Math.min(lanes, heats.length);
  let nextStart = 0;
  const work = async () => {
    const lane = await Lane.open(setup);
    const run = async (trial) => {
      const start = Math.max(nextStart, performance.now());
      if (count > 1) nextStart = start + STAGGER_MS;
      await sleep(Math.max(0, start - performance.now()));
      return lane.run(trial);
    };
    for (let heat; (heat = line.shift()); onDone(heat)) await runHeat(heat, run);
    await lane.close();
  };
  await Promise.all(Array.from({ length: count }, work));
}

async function runHeat(heat, run) {
  const { race, link, protocol, origin, contenders, rounds } = heat;
  heat.samples = Object.fromEntries(contenders.map((name) => [name, []]));
  heat.errors = {};

  const attempt = async (name, extra) => {
    if (heat.errors[name]) return;
    const trial = { link, protocol, origin, ...race.trial(link), ...CONTENDERS[name], ...extra };
    try {
      const figures = await run(trial);
      if (!trial.isFilling) heat.samples[name].push(figures);
    } catch (error) {
      heat.errors[name] = error.message;
    }
  };

  if (race.fillsFirst) for (const name of contenders) await attempt(name, { isFilling: true });
  for (let round = 0; round < rounds; round++) {
    // Each round starts with another contender, so that none always follows the same one.
    for (let turn = 0; turn < contenders.length; turn++) {
      await attempt(contenders[(round + turn) % contenders.length]);
    }
  }
}
