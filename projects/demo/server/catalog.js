import { seeded } from './random.js';

const PHOTO_COUNT = 3000;

const NAMES = `Amber Ashen Birch Cedar Cinder Cobalt Copper Crescent Echo Ember Falcon Fern Flint
  Granite Hazel Heron Hollow Indigo Juniper Kestrel Lantern Larch Marble Opal Otter Quiet Raven
  Saffron Silver Slate Thistle Willow`.split(/\s+/);

const PLACES = {
  mountains: ['Peaks', 'Ridge', 'Pass', 'Range'],
  coast: ['Bay', 'Cove', 'Sound', 'Point'],
  forest: ['Woods', 'Pines', 'Valley', 'Grove'],
  desert: ['Dunes', 'Sands', 'Basin', 'Drift'],
  lake: ['Lake', 'Tarn', 'Loch', 'Water'],
  city: ['Harbour', 'Quay', 'Heights', 'Wharf'],
};

/** Each palette: the sky from top to horizon, the sun or moon, and the nearest land. */
const LIGHTS = {
  dawn: { when: 'at dawn', palette: ['#5b7fc7', '#e7a9bd', '#ffe2b8', '#fffaf0', '#27264f'] },
  sunset: { when: 'at sunset', palette: ['#4a2a7a', '#e8566c', '#ffb85c', '#fff1c2', '#24102f'] },
  noon: { when: 'at noon', palette: ['#1f7fd1', '#74c0ec', '#dcf3f5', '#ffffff', '#0c3540'] },
  night: { when: 'at night', palette: ['#070b26', '#1a2c66', '#5379b8', '#f2f5ff', '#050818'] },
  golden: {
    when: 'in golden light',
    palette: ['#d9703a', '#f4ab52', '#ffe6a3', '#fffdf0', '#3d1714'],
  },
  mist: { when: 'in mist', palette: ['#5f9c9c', '#a9cfc2', '#f3f0d7', '#fffef5', '#11312f'] },
  dusk: { when: 'at dusk', palette: ['#141844', '#5d3f8f', '#f08f8a', '#ffe9dc', '#100c28'] },
};

const scenes = Object.keys(PLACES);
const lights = Object.keys(LIGHTS);

/** Every photo, in the order of its id, which counts from 1. */
export const photos = Array.from({ length: PHOTO_COUNT }, (_, index) => {
  const id = index + 1;
  const { between, pick } = seeded(`photo ${id}`);
  const scene = index < scenes.length ? scenes[index] : pick(scenes);
  const light = lights[id % lights.length];
  const { when, palette } = LIGHTS[light];
  const title = `${pick(NAMES)} ${pick(PLACES[scene])} ${when}`;
  return { id, title, scene, light, palette, likes: Math.floor(between(2, 16) ** 2) };
});

/** The photos whose title or tags hold every word of `query`. A tag may have its `#`. */
export function search(query, among = photos) {
  const words = query.toLowerCase().split(/\s+/);
  return among.filter(({ title, scene, light }) => {
    const text = `${title} #${scene} #${light}`.toLowerCase();
    return words.every((word) => text.includes(word));
  });
}
