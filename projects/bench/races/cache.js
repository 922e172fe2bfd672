import { atMost, fasterBy } from './targets.js';

export const warm = {
  name: 'warm',
  title: 'One warm read of 10 kB',
  contenders: ['browser-cache', 'tanstack', 'cashew', 'volley', 'volley-no-copy'],
  metrics: [
    {
      key: 'readUs',
      label: 'read',
      unit: 'µs',
      targets: (median) => [
        fasterBy(200, median('volley'), median('browser-cache'), 'the browser, own copy'),
        atMost(1.5, median('volley-no-copy'), median('cashew'), 'cashew, no copy'),
      ],
    },
  ],
  trial: () => ({ kind: 'warm' }),
};

export const reload = {
  name: 'reload',
  title: '200 reads of 10 kB after a reload',
  contenders: ['browser-cache', 'cashew-storage', 'volley-disk'],
  metrics: [
    {
      key: 'readsMs',
      label: 'all reads',
      unit: 'ms',
      targets: (median) => [
        fasterBy(4, median('volley-disk'), median('browser-cache'), 'the browser'),
      ],
    },
  ],
  fillsFirst: true,
  trial: () => ({ kind: 'reload', entries: 200 }),
};

export const startup = {
  name: 'startup',
  title: 'The first read after a reload, by the number of entries on disk',
  contenders: ['volley-100', 'volley-10000'],
  metrics: [
    {
      key: 'firstMs',
      label: 'first read',
      unit: 'ms',
      targets: (median) => [atMost(2, median('volley-10000'), median('volley-100'), 'with 100')],
    },
  ],
  fillsFirst: true,
  trial: () => ({ kind: 'startup' }),
};
