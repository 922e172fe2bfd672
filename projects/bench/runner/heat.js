import { CONTENDERS } from '../races/contenders.js';
import { Track } from './track.js';

/**
 * Runs a heat: one race under one set of conditions, with its contenders and rounds. The heat gains
 * `samples` and `errors`, by contender.
 */
export async function runHeat(heat, setup) {
  const { race, link, contenders, rounds } = heat;
  heat.samples = Object.fromEntries(contenders.map((name) => [name, []]));
  heat.errors = {};

  const track = new Track();
  const takeTurn = async (name, extra) => {
    if (heat.errors[name]) return;
    const trial = { ...race.trial(link), ...CONTENDERS[name], ...extra };
    try {
      const figures = await track.run(trial);
      if (!trial.isFilling) heat.samples[name].push(figures);
    } catch (error) {
      heat.errors[name] = error.message;
    }
  };

  try {
    await track.open(heat, setup);
    if (race.fillsFirst) for (const name of contenders) await takeTurn(name, { isFilling: true });
    for (let round = 0; round < rounds; round++) {
      // Each round starts with another contender, so that none always follows the same one.
      for (let turn = 0; turn < contenders.length; turn++) {
        await takeTurn(contenders[(round + turn) % contenders.length], { round });
      }
    }
  } finally {
    await track.close();
  }
}
