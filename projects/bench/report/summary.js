import { figure, formatFigure } from './figures.js';
import { QUESTIONS } from './questions.js';
import { failures, table } from './tables.js';

/** A whole suite in short, as Markdown: a table for each question. */
export function summary(suite, questions = QUESTIONS[suite.name] ?? []) {
  const tables = questions.map(({ title = '', columns, rows }) =>
    table(
      [title, ...columns.map(([label]) => label)],
      rows.map((row) => cells(suite, columns, row)),
    ),
  );
  return [...tables, ...failures(suite)].join('\n\n');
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
