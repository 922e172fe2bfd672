// The tables of docs/benchmarks.md, by suite. A column is a title and the contenders that may fill
// it. A row is a label, a race, its metrics, and how its conditions differ from the race's first.

const QUEUE_COLUMNS = [
  ['Plain Angular', 'http-client', 'ng-optimized'],
  ['p-queue(4)', 'p-queue'],
  ['ngx-volley', 'volley', 'volley-added', 'volley-native'],
];
const BOTH = ['urgentMs', 'loadMs'];

const onEachLink = (races) =>
  races.flatMap((race) =>
    ['typical', 'radio', 'fibre'].map((link) => [
      `\`${race}\`, ${link}`,
      race,
      ['firstMs', 'secondMs'],
      { link },
    ]),
  );

export const QUESTIONS = {
  journey: [
    {
      title: 'Click to whole screen (ms)',
      columns: [
        ['Plain Angular', 'http-client'],
        ['TanStack Query, by hand', 'tanstack-prefetch'],
        ['ngx-volley', 'volley-navigation'],
        ["With `'intent'`", 'volley-intent'],
      ],
      rows: [
        ...['typical', 'radio'].flatMap((link) => [
          [`The first item, ${link}`, 'journey', ['firstMs'], { link }],
          [`The next items, ${link}`, 'journey', ['nextMs'], { link }],
          [`Back to the list, ${link}`, 'journey', ['backMs'], { link }],
        ]),
        ['Requests in all', 'journey', ['requests']],
      ],
    },
  ],
  pages: [
    {
      title: 'First / second page (ms)',
      columns: QUEUE_COLUMNS,
      rows: onEachLink(['dashboard', 'rows', 'prefetch']),
    },
    {
      title: 'First / second screen (ms)',
      columns: [
        ['Plain img', 'img'],
        ['ngx-volley, HttpClient', 'volley-http'],
        ['ngx-volley, element', 'volley-native'],
      ],
      rows: onEachLink(['screen', 'avatars', 'resizer']),
    },
  ],
  queue: [
    {
      title: 'Click / whole load (ms)',
      columns: QUEUE_COLUMNS,
      rows: [
        ['Five calls to other routes', 'click', BOTH],
        ["One call to the flood's route", 'click-on-route', BOTH],
      ],
    },
    {
      title: 'HIGH call / whole load (ms)',
      columns: QUEUE_COLUMNS,
      rows: [
        ['150 LOW calls', 'low', BOTH],
        ['150 NORMAL calls', 'normal', BOTH],
        ['LOW, to another origin', 'elsewhere', BOTH],
        ['LOW, 1–150 kB, uneven server', 'mixed', BOTH],
        ['Six LOW 250 kB uploads', 'uploads', BOTH],
        ['A second screen of twenty 150 kB images', 'large-images', ['urgentMs', 'secondMs']],
        ['150 NORMAL 1 kB calls (load)', 'burst', ['loadMs']],
        ['60 NORMAL one-second calls (load)', 'slow-server', ['loadMs']],
      ],
    },
    {
      title: 'Other conditions',
      columns: QUEUE_COLUMNS,
      rows: [
        ['LOW, HTTP/1.1', 'low', BOTH, { protocol: 'h1' }],
        ['LOW, h2o', 'low', BOTH, { server: 'h2o' }],
        ...['bloated', 'fast', 'slow', 'lossy', 'radio'].map((link) => [
          `LOW, ${link}`,
          'low',
          BOTH,
          { link },
        ]),
        ['NORMAL, radio', 'normal', BOTH, { link: 'radio' }],
        ['NORMAL, slow, unknown route', 'normal', BOTH, { link: 'slow' }],
        ['NORMAL, slow, known route', 'seen', BOTH, { link: 'slow' }],
      ],
    },
  ],
  hazards: [
    {
      title: 'HIGH call / whole load (ms)',
      columns: [
        ['HttpClient', 'http-client'],
        ['ngx-volley', 'volley'],
      ],
      rows: [
        ['Each call to a route of its own', 'named', BOTH],
        ['A slow server with a few quick responses', 'cdn', BOTH],
        ['A server that turns slow', 'slowing', BOTH],
        ['A server that takes a second', 'reports', BOTH],
        ['The same, 2 kB each (load)', 'slow-flood', ['loadMs']],
        ['Beside 100 calls that hang', 'dead-origin', BOTH],
        ["The first 50 from the browser's cache", 'cached', BOTH],
      ],
    },
  ],
  images: [
    {
      columns: [
        ['Plain img', 'img'],
        ['NgOptimizedImage', 'ng-optimized'],
        ['ng-lazyload-image', 'ng-lazyload'],
        ['ngx-volley, HttpClient', 'volley-http'],
        ['ngx-volley, element', 'volley-native'],
      ],
      rows: [
        ['First screen (ms)', 'fling', ['firstScreenMs']],
        ['Last screen (ms)', 'fling', ['lastScreenMs']],
        ['Transferred (MB)', 'fling', ['megabytes']],
        ['Photos: memory (MB)', 'photos', ['megabytes']],
        ['Photos: all shown (ms)', 'photos', ['shownMs']],
      ],
    },
  ],
  lists: [
    {
      title: 'A list of 30 pages (ms)',
      columns: [
        ['TanStack Query', 'tanstack'],
        ['ngx-volley', 'volley'],
      ],
      rows: [
        ['One more page', 'list', ['pageMs']],
        ['A reload', 'list', ['reloadMs']],
        ['A reload that changes every cursor', 'list', ['shiftedMs']],
      ],
    },
  ],
  cache: [
    {
      columns: [
        ['Browser cache', 'browser-cache'],
        ['TanStack Query', 'tanstack'],
        ['cashew', 'cashew', 'cashew-storage'],
        ['ngx-volley', 'volley', 'volley-disk'],
        ['`copy: false`', 'volley-no-copy'],
      ],
      rows: [
        ['Warm read (µs)', 'warm', ['readUs']],
        ['200 reads after a reload (ms)', 'reload', ['readsMs']],
      ],
    },
  ],
  scale: [
    {
      title: 'Among 1,000 / 100,000 (µs)',
      columns: [
        ['p-queue(4)', 'p-queue'],
        ['TanStack Query', 'tanstack'],
        ['cashew', 'cashew'],
        ['ngx-volley', 'volley'],
      ],
      rows: [
        ['Queued request', 'queued', ['requestFew', 'requestMany']],
        ['Cache miss', 'entries', ['missFew', 'missMany']],
        ['Cache hit', 'entries', ['hitFew', 'hitMany']],
      ],
    },
    {
      title: 'The outbox',
      columns: [
        ['A bare loop', 'idb-loop'],
        ['ngx-volley', 'volley'],
      ],
      rows: [
        ['Saving 100 / 1,000 / 10,000 (ms a write)', 'drain', ['save100', 'save1000', 'save10000']],
        [
          'Sending those, beyond the request (ms a write)',
          'drain',
          ['send100', 'send1000', 'send10000'],
        ],
        ['Starting with 1,000 / 10,000 (µs an entry)', 'backlog', ['startFew', 'startMany']],
        ['One more write on those (µs an entry)', 'backlog', ['saveFew', 'saveMany']],
        [
          'One more on 1,000, with 20 resources: shown / saved (ms)',
          'overlay',
          ['shownMs', 'savedMs'],
        ],
        [
          'An offline read of 1,000 rows under 1,000: first / later (ms)',
          'offline',
          ['firstMs', 'readMs'],
        ],
      ],
    },
  ],
};
