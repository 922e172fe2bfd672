import { atMost, compared, fasterBy } from './targets.js';

const metric = (key, label, targets) => ({ key, label, unit: 'ms', targets });

const besideTanStack = (median) => compared(median('volley'), median('tanstack'), 'TanStack Query');

export const list = {
  name: 'list',
  title: 'A list of 30 pages of 10 kB, each of which takes the server 50 ms',
  isGzipped: true,
  contenders: ['tanstack', 'volley'],
  metrics: [
    metric('pageMs', 'one more page', (median) => [besideTanStack(median)]),
    metric('reloadMs', 'a reload', (median) => [
      // One round trip, and the time that the link needs for the other pages' bytes.
      atMost(2, median('volley'), median('volley', 'pageMs'), 'one page'),
      fasterBy(10, median('volley'), median('tanstack'), 'TanStack Query'),
    ]),
    metric('shiftedMs', 'a reload that changes every cursor', (median) => [
      atMost(1.1, median('volley'), median('tanstack'), 'TanStack Query'),
    ]),
  ],
  trial: () => ({ kind: 'list', pageCount: 30, bytes: 10_000, serverMs: 50 }),
};
