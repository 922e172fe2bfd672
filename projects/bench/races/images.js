import { atMost, fasterBy, none } from './targets.js';

const peers = ['ng-optimized', 'ng-lazyload'];
const ways = { 'volley-http': 'HttpClient', 'volley-native': 'element' };
const contenders = [...peers, ...Object.keys(ways)];

/** One verdict for each way to load, against the better of the peers that ran. */
const forBothWays = (judge) => (median) => {
  const figures = peers.map((name) => median(name)).filter(Number.isFinite);
  const peer = figures.length > 0 ? Math.min(...figures) : NaN;
  return Object.entries(ways).map(([name, way]) => {
    const verdict = judge(median(name), peer);
    return { ...verdict, text: `${way}: ${verdict.text}` };
  });
};

export const fling = {
  name: 'fling',
  title: '600 tiles of 30 kB, 20 on screen, flung 12,000 px in 1.5 s',
  contenders,
  metrics: [
    {
      key: 'lastScreenMs',
      label: 'last screen',
      unit: 'ms',
      targets: forBothWays((ours, peer) => fasterBy(10, ours, peer, 'the better peer')),
    },
    {
      key: 'megabytes',
      label: 'moved',
      unit: 'MB',
      targets: forBothWays((ours, peer) => atMost(0.25, ours, peer, 'the better peer')),
    },
    {
      key: 'firstScreenMs',
      label: 'first screen',
      unit: 'ms',
      targets: forBothWays((ours, peer) => atMost(1.1, ours, peer, 'the better peer')),
    },
  ],
  trial: () => ({ kind: 'fling' }),
};

export const steady = {
  name: 'steady',
  title: 'The same tiles, scrolled at 300 px/s for 4 s',
  contenders,
  metrics: [
    {
      key: 'lateTiles',
      label: 'tiles that came into view empty',
      unit: '',
      targets: forBothWays((ours) => none(ours, 'late')),
    },
  ],
  // ng-lazyload-image needs an offset to load ahead. In the fling it is faster with none.
  trial: () => ({ kind: 'steady', lazyOffset: 300 }),
};

export const photos = {
  name: 'photos',
  title: 'Twenty photos of 4000×3000 as tiles',
  contenders: ['img', ...peers, 'volley-http'],
  metrics: [
    {
      key: 'megabytes',
      label: 'browser memory',
      unit: 'MB',
      targets: (median) => [atMost(0.6, median('volley-http'), median('img'), 'plain img')],
    },
    {
      key: 'shownMs',
      label: 'all loaded',
      unit: 'ms',
      targets: (median) => [atMost(1.25, median('volley-http'), median('img'), 'plain img')],
    },
  ],
  trial: () => ({ kind: 'photos' }),
};
