import { PROTOCOLS, SERVERS } from '../races/conditions.js';

/** The middle of `values`; NaN of none. */
export function median(values) {
  const sorted = values.toSorted((a, b) => a - b);
  const middle = (sorted.length - 1) / 2;
  return (sorted[Math.floor(middle)] + sorted[Math.ceil(middle)]) / 2;
}

/** A contender's figure in a heat; NaN if it did not run, or failed in any round. */
export function figure(heat, contender, key) {
  if (heat.errors[contender]) return NaN;
  return median((heat.samples[contender] ?? []).map((sample) => sample[key]));
}

/** What the targets of `metric` say of a heat, less those that lack a figure. */
export function verdicts(heat, metric) {
  const medianOf = (contender, key = metric.key) => figure(heat, contender, key);
  return (metric.targets?.(medianOf, heat) ?? []).filter(({ value }) => !Number.isNaN(value));
}

/** A figure to three digits or to the unit, whichever says more. */
export function formatFigure(value, unit) {
  const digits = value < 100 ? { maximumSignificantDigits: 3 } : { maximumFractionDigits: 0 };
  return `${value.toLocaleString('en', digits)} ${unit}`.trim();
}

/** Names the conditions of `heat`, or only those that tell it from the others `among`. */
export function conditions(heat, among) {
  const labels = [
    ({ link }) => link.name,
    ({ server }) => SERVERS[server],
    ({ protocol }) => PROTOCOLS[protocol],
  ];
  return labels
    .filter((label) => !among || among.some((other) => label(other) !== label(heat)))
    .map((label) => label(heat))
    .join(', ');
}

/** The heats of a suite, in a list for each race. */
export function byRace({ heats }) {
  const races = [...new Set(heats.map((heat) => heat.race))];
  return races.map((race) => heats.filter((heat) => heat.race === race));
}
