import { seeded } from './random.js';

const WIDTH = 1200;
const HEIGHT = 800;
const SHORE = 540;

const repeat = (count, draw) => Array.from({ length: count }, (_, index) => draw(index)).join('');

function mix(from, to, share) {
  const channel = (colour, index) => parseInt(colour.substr(1 + 2 * index, 2), 16);
  const blend = (index) => channel(from, index) * (1 - share) + channel(to, index) * share;
  return `#${repeat(3, (index) => Math.round(blend(index)).toString(16).padStart(2, '0'))}`;
}

/** Draws a photo's landscape as SVG, with shapes and gradients only: filters are slow to render. */
export function landscape({ id, scene, light, palette: [zenith, sky, horizon, glow, ground] }) {
  const { between } = seeded(`landscape ${id}`);
  const sun = { x: between(250, 950), y: between(170, 300), radius: between(36, 72) };
  const gradients = [];

  const fade = (...colours) => {
    const stop = (at) =>
      `<stop offset="${at / (colours.length - 1)}" stop-color="${colours[at]}"/>`;
    const name = `fade${gradients.length}`;
    gradients.push(
      `<linearGradient id="${name}" x2="0" y2="1">${repeat(colours.length, stop)}</linearGradient>`,
    );
    return `url(#${name})`;
  };
  const box = (x, y, width, height, fill, opacity = 1) =>
    `<rect x="${x}" y="${y}" width="${width}" height="${height}" fill="${fill}" fill-opacity="${opacity}"/>`;
  const oval = (x, y, across, down, fill, opacity = 1) =>
    `<ellipse cx="${x}" cy="${y}" rx="${across}" ry="${down}" fill="${fill}" fill-opacity="${opacity}"/>`;
  /** Haze gives what is far (0) the sky's colour, and leaves what is near (1) its own. */
  const shade = (nearness) => mix(mix(sky, zenith, 0.35), ground, 0.1 + 0.9 * nearness);

  /** A skyline made by halving: each new point strays less, by `roughness`, than the last. */
  const jagged = (level, height, roughness) => {
    let line = Array.from({ length: 5 }, () => level + between(-height, height));
    for (let reach = height; line.length < 200; reach *= roughness) {
      line = line.flatMap((y, at, all) =>
        at ? [(all[at - 1] + y) / 2 + between(-reach, reach) * roughness, y] : [y],
      );
    }
    return line;
  };
  const rolling = (level, height) => {
    const [phase, pace] = [between(0, 7), between(0.045, 0.09)];
    const wave = (at) => Math.sin(phase + at * pace + 0.6 * Math.sin(phase + at * pace));
    return Array.from({ length: 97 }, (_, at) => level + height * wave(at));
  };
  const xOf = (line, at) => (at * WIDTH) / (line.length - 1);
  const land = (line, nearness, { foot = HEIGHT, haze = horizon } = {}) => {
    const points = line.map((y, at) => `${xOf(line, at) | 0},${Math.min(y, foot).toFixed(1)}`);
    const fill = fade(shade(nearness), mix(shade(nearness), haze, 0.75 * (1 - nearness)));
    return `<polygon points="0,${foot} ${points.join(' ')} ${WIDTH},${foot}" fill="${fill}"/>`;
  };
  const pines = (line, nearness) => {
    const pine = () => {
      const at = Math.floor(between(0, line.length));
      const size = between(0.5, 1) * (9 + 42 * nearness ** 2);
      return repeat(4, (tier) => {
        const [top, half] = [line[at] - size * (3 - 0.62 * tier), size * (0.3 + 0.14 * tier)];
        return `M${xOf(line, at) | 0} ${top | 0}l${half} ${size * 1.4}h${-2 * half}z`;
      });
    };
    return `<path d="${repeat(110 - 80 * nearness, pine)}" fill="${shade(nearness)}"/>`;
  };
  const water = (shore) => {
    const ripple = () => {
      const depth = between(0, 1) ** 1.6;
      const x = sun.x + between(-1, 1) * between(10, 70 + 220 * depth);
      const y = SHORE + 5 + depth * (HEIGHT - SHORE);
      return oval(x, y, between(8, 25 + 60 * depth), 1 + 1.5 * depth, glow, between(0.15, 0.6));
    };
    return `${shore}${box(0, SHORE, WIDTH, HEIGHT - SHORE, fade(mix(horizon, sky, 0.4), mix(zenith, ground, 0.4)))}
      <g transform="matrix(1 0 0 -0.7 0 ${1.7 * SHORE})" opacity="0.5">${shore}</g>${repeat(70, ripple)}`;
  };
  const towers = (nearness, hasLights) => {
    let drawn = '';
    for (let x = -20, width; x < WIDTH; x += width + between(0, 8)) {
      width = 14 * Math.round(between(3, 6));
      const height = between(50, 330 - 130 * nearness) * (1 - Math.abs(x - WIDTH / 2) / WIDTH);
      const window = () => {
        const [column, floor] = [between(0, width / 14) | 0, between(0, height / 16 - 1) | 0];
        return box(x + 4 + 14 * column, SHORE - height + 8 + 16 * floor, 6, 8, horizon, 0.85);
      };
      drawn += box(x, SHORE - height, width, height, shade(nearness));
      if (hasLights) drawn += repeat(height / 14, window);
    }
    return drawn;
  };
  const boat = (x, y) =>
    `<path d="M${x} ${y}h96l-16 16h-66zm50-6v-124l44 124zm-6 0v-100l-40 100z" fill="${ground}"/>`;

  const shoreline = { foot: SHORE };
  const scenes = {
    mountains: () =>
      repeat(5, (row) => land(jagged(370 + 88 * row, 110 - 14 * row, 0.52), row / 4)),
    desert: () =>
      repeat(5, (row) => land(rolling(440 + 70 * row, 22 + 9 * row), row / 5, { haze: '#ffb066' })),
    forest: () =>
      land(jagged(380, 90, 0.5), 0) +
      repeat(4, (row) => {
        const line = rolling(500 + 85 * row, 32);
        return land(line, (row + 1) / 4) + pines(line, (row + 1) / 4);
      }),
    lake: () =>
      water(
        repeat(3, (row) => land(jagged(370 + 62 * row, 105 - 32 * row, 0.5), row / 3, shoreline)) +
          pines(rolling(SHORE - 2, 0), 0.7),
      ),
    coast: () =>
      water(repeat(2, (row) => land(jagged(500 + 35 * row, 85, 0.45), 0.2 + row / 2, shoreline))) +
      boat(between(150, 950), between(620, 700)),
    city: () => water(towers(0.1) + towers(0.45) + towers(0.9, true)),
  };

  const star = (size = between(0.8, 2.4)) =>
    oval(between(0, WIDTH), between(0, 420), size, size, glow, between(0.3, 1));
  const cloud = () => {
    const [x, y] = [between(0, WIDTH), between(50, 330)];
    const wisp = (row) =>
      oval(x + between(-70, 70), y + 9 * row, between(70, 190), between(5, 12), horizon, 0.22);
    return repeat(3, wisp);
  };
  const layers = [
    box(0, 0, WIDTH, HEIGHT, fade(zenith, sky, horizon, horizon)),
    oval(sun.x, sun.y, sun.radius * 6, sun.radius * 6, 'url(#halo)'),
    oval(sun.x, sun.y, sun.radius, sun.radius, glow),
    light === 'night' || light === 'dusk' ? repeat(110, () => star()) : repeat(5, cloud),
    scenes[scene](),
  ];
  return `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 ${WIDTH} ${HEIGHT}">
    <radialGradient id="halo">
      <stop stop-color="${glow}" stop-opacity="0.55"/><stop offset="1" stop-color="${horizon}" stop-opacity="0"/>
    </radialGradient>${gradients.join('')}${layers.join('')}</svg>`;
}
