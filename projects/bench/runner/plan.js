import { LINKS, PROTOCOLS, SERVERS } from '../races/conditions.js';
import { CONTENDERS } from '../races/contenders.js';
import { SUITES } from '../races/suites.js';

/** What each filter may name. */
export const CHOICES = {
  suite: SUITES.map((suite) => suite.name),
  race: [...new Set(SUITES.flatMap((suite) => suite.heats.map((heat) => heat.race.name)))],
  link: Object.keys(LINKS),
  protocol: Object.keys(PROTOCOLS),
  server: Object.keys(SERVERS),
  contender: Object.keys(CONTENDERS),
};

/** The suites that the filters (lists of names, and `rounds`) leave, each with its heats. */
export function plan(filters) {
  for (const [filter, choices] of Object.entries(CHOICES)) {
    const unknown = filters[filter]?.find((name) => !choices.includes(name));
    if (unknown !== undefined) {
      throw new Error(`There is no ${filter} "${unknown}". Choose from: ${choices.join(', ')}.`);
    }
  }
  const allows = (filter, name) => filters[filter]?.includes(name) ?? true;
  const narrow = (heat) => ({
    ...heat,
    rounds: filters.rounds ?? heat.rounds,
    contenders: filters.contender
      ? heat.race.contenders.filter((name) => allows('contender', name))
      : heat.contenders,
  });
  const isWanted = ({ race, link, protocol, server, contenders }) =>
    allows('race', race.name) &&
    allows('link', link.name) &&
    allows('protocol', protocol) &&
    allows('server', server) &&
    contenders.length > 0;

  const suites = SUITES.filter((suite) => allows('suite', suite.name))
    .map((suite) => ({ ...suite, heats: suite.heats.map(narrow).filter(isWanted) }))
    .filter((suite) => suite.heats.length > 0);
  if (suites.length === 0) throw new Error('No race runs under all of these filters.');
  return suites;
}
