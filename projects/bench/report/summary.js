import { byRace, conditions, figure, formatFigure, verdicts } from './figures.js';
import { QUESTIONS } from './questions.js';
import { failures, table } from './tables.js';

/** A whole suite in short, as Markdown: a table for each question, and every missed target. */
export function summary(suite, questions = QUESTIONS[suite.name] ?? []) {
  const tables = questions.map(({ title = '', columns, rows }) =>
    table(
      [title, ...columns.map(([label]) => label)],
      rows.map((row) => cells(suite, columns, row)),
    ),
  );
  return [...tables, targets(suite), ...failures(suite)].join('\n\n');
}

function cells({ heats }, columns, [label, race, keys, wanted = {}]) {
  const heat = heats.find(
    (heat) =>
      heat.race.name === race &&
      Object.entries(wanted).every(([key, name]) => (heat[key].name ?? heat[key]) === name),
  );
  const cell = ([, ...candidates]) => {
    const name = candidates.find((name) => heat.contenders.includes(name));
    if (!name) return '';
    if (heat.errors[name]) return 'failed';
    return keys.map((key) => formatFigure(figure(heat, name, key), '')).join(' / ');
  };
  return [label, ...columns.map(cell)];
}

function targets(suite) {
  const judged = byRace(suite).flatMap((heats) =>
    heats.flatMap((heat) =>
      heat.race.metrics.flatMap((metric) =>
        verdicts(heat, metric)
          .filter((verdict) => verdict.goal)
          .map((verdict) => ({
            ...verdict,
            where: [`\`${heat.race.name}\``, conditions(heat, [heats[0]]), metric.label],
          })),
      ),
    ),
  );
  const missed = judged
    .filter((verdict) => !verdict.isMet)
    .map(({ where, text, goal }) => `- ${where.filter(Boolean).join(', ')}: ${text} (${goal})`);
  const count = `Targets met: ${judged.length - missed.length} of ${judged.length}.`;
  return missed.length > 0 ? `${count} Missed:\n\n${missed.join('\n')}` : count;
}
