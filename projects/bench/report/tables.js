import { CONTENDERS } from '../races/contenders.js';
import { byRace, conditions, figure, formatFigure, verdicts } from './figures.js';

/** A suite's results as Markdown: a table for each race, then the count of targets met. */
export function tables(suite) {
  const judged = suite.heats
    .flatMap((heat) => heat.race.metrics.flatMap((metric) => verdicts(heat, metric)))
    .filter((verdict) => verdict.goal);
  const met = judged.filter((verdict) => verdict.isMet).length;
  return [
    ...byRace(suite).flatMap((heats) => [
      `### ${heats[0].race.title} (\`${heats[0].race.name}\`)`,
      rowForEachMetric(heats),
    ]),
    `Targets met: ${met} of ${judged.length}.`,
    ...failures(suite),
  ].join('\n\n');
}

/** What went wrong in a suite, a line for each contender that failed in a heat. */
export function failures({ heats }) {
  return heats.flatMap((heat) =>
    Object.entries(heat.errors).map(
      ([name, error]) => `Failed: ${name} in ${heat.race.name} (${conditions(heat)}): ${error}`,
    ),
  );
}

function rowForEachMetric(heats) {
  const { race, contenders } = heats[0];
  const rows = race.metrics.flatMap((metric) =>
    heats.map((heat) => [
      [metric.label, conditions(heat, heats)].filter(Boolean).join(', '),
      ...cells(heat, metric),
    ]),
  );
  return table(['', ...contenders.map((name) => CONTENDERS[name].label), 'Target'], rows);
}

/** Each contender's figure, the best in bold whoever has it, and then the verdicts. */
function cells(heat, metric) {
  const values = heat.contenders.map((name) => figure(heat, name, metric.key));
  const best = formatFigure(Math.min(...values.filter(Number.isFinite)), metric.unit);
  const figures = values.map((value) => {
    const text = Number.isNaN(value) ? 'failed' : formatFigure(value, metric.unit);
    return text === best && values.length > 1 ? `**${text}**` : text;
  });
  const outcomes = verdicts(heat, metric).map(({ text, goal, isMet }) =>
    goal ? `${text}, ${goal}: ${isMet ? 'met' : '**missed**'}` : text,
  );
  return [...figures, outcomes.join('; ')];
}

export function table(head, rows) {
  const rule = head.map((title, index) => (index === 0 || title === 'Target' ? '---' : '--:'));
  return [head, rule, ...rows].map((row) => `| ${row.join(' | ')} |`).join('\n');
}
