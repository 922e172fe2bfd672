import fc from 'fast-check';
import { ValueOf, step } from './scripts';

/** What the app's interceptors add. The host is part of the URL, and the others are headers. */
export const PARTS = ['authorization', 'x-tenant', 'x-currency', 'host'] as const;
export type Part = (typeof PARTS)[number];

const of = fc.constantFrom;
const call = {
  injector: of('root', 'root', 'route'),
  path: of('/notes/1', '/notes/1', '/notes/1', '/notes/1', '/notes/1', '/notes/2'),
};
const steps = fc.oneof(
  {
    weight: 10,
    arbitrary: step('read', {
      ...call,
      by: of('service', 'service', 'http', 'http', 'resource', 'prefetch', 'put', 'get'),
      method: of('GET', 'GET', 'GET', 'GET', 'POST'),
      currency: of(undefined, undefined, undefined, undefined, 'USD'),
    }),
  },
  step('write', { ...call, by: of('service', 'http') }),
  {
    weight: 3,
    arbitrary: step('set', { part: of('user', 'user', 'tenant', 'host'), to: of(2, 1, 2, 1, 0) }),
  },
  step('token', { is: of('renewed', 'expired') }),
  { weight: 3, arbitrary: step('goOn', { nth: fc.nat(3), status: of(200, 200, 200, 404) }) },
  { weight: 3, arbitrary: step('rest', { ms: of(0, 0, 2000) }) },
);
const interceptor = fc.record({
  side: of('ahead', 'ahead', 'ahead', 'later'),
  waits: of('never', 'never', 'never', 'never', 'before', 'after', 'by a promise'),
});
export const apps = fc.record({
  steps: fc.array(steps, { minLength: 12, maxLength: 30, size: 'max' }),
  interceptors: fc.tuple(...PARTS.map(() => interceptor)),
  hasVolleyInterceptor: of(true, true, false),
  hasPartition: fc.boolean(),
  hasCacheKeys: fc.boolean(),
  hasVary: fc.boolean(),
  backend: of('fetch', 'xhr'),
  lifetime: of<object[]>({ ttl: 60_000 }, { ttl: 60_000 }, { softTtl: 1000 }, { ttl: 0 }),
  hasRouteQueue: fc.boolean(),
  routeHttpClient: of('none', 'via its parent', 'its own'),
});
export type App = ValueOf<typeof apps>;
