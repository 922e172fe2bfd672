import { CONTENDERS, isOurs } from '../races/contenders.js';
import { figure, formatFigure } from './figures.js';

const [PANEL_WIDTH, LABEL_WIDTH, BAR_WIDTH] = [440, 150, 200];
const [ROW_HEIGHT, TITLE_HEIGHT, MARGIN] = [22, 26, 18];

const STYLE = `
  svg { font: 13px system-ui, sans-serif; fill: #1f2328 }
  .ground { fill: #fff } .peer { fill: #9aa4af } .ours { fill: #0969da } .title { font-weight: 600 }
  @media (prefers-color-scheme: dark) {
    svg { fill: #e6edf3 } .ground { fill: #0d1117 } .peer { fill: #656c76 } .ours { fill: #4493f8 }
  }`;

/**
 * A suite's chart as SVG. Each entry of `suite.chart` gives a panel of bars that start at zero, two
 * panels to a row.
 */
export function chart(suite) {
  const parts = [];
  let top = MARGIN;
  suite.chart.forEach(({ race, key, title, where = () => true }, index) => {
    const heat = suite.heats.find((heat) => heat.race === race && where(heat));
    const { unit } = race.metrics.find((metric) => metric.key === key);
    const values = heat.contenders.map((name) => figure(heat, name, key));
    const scale = BAR_WIDTH / Math.max(...values.filter(Number.isFinite));
    parts.push(
      `<g transform="translate(${MARGIN + (index % 2) * PANEL_WIDTH} ${top})">`,
      `<text class="title" y="13">${title}</text>`,
      ...heat.contenders.map((name, row) => bar(name, row, values[row], scale, unit)),
      '</g>',
    );
    if (index % 2) top += TITLE_HEIGHT + heat.contenders.length * ROW_HEIGHT + MARGIN;
  });
  const size = `width="${2 * PANEL_WIDTH + MARGIN}" height="${top}"`;
  return [
    `<svg xmlns="http://www.w3.org/2000/svg" ${size} viewBox="0 0 ${2 * PANEL_WIDTH + MARGIN} ${top}">`,
    `<style>${STYLE}\n</style>`,
    `<rect class="ground" ${size}/>`,
    ...parts,
    '</svg>\n',
  ].join('\n');
}

function bar(name, row, value, scale, unit) {
  const y = TITLE_HEIGHT + row * ROW_HEIGHT;
  const width = Math.max(1, Math.round(value * scale) || 0);
  const text = Number.isNaN(value) ? 'failed' : formatFigure(value, unit);
  return (
    `<text y="${y + 12}">${CONTENDERS[name].label}</text>` +
    `<rect class="${isOurs(name) ? 'ours' : 'peer'}" x="${LABEL_WIDTH}" y="${y}" width="${width}" height="15" rx="2"/>` +
    `<text x="${LABEL_WIDTH + width + 6}" y="${y + 12}">${text}</text>`
  );
}
