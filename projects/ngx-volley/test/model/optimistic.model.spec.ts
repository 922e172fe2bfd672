import { TestRequest } from '@angular/common/http/testing';
import { Injector } from '@angular/core';
import { TestBed } from '@angular/core/testing';
import fc from 'fast-check';
import { volleyPages, volleyResource } from 'ngx-volley';
import { useFakeClock, watch } from '../queue';
import { http, queue, setUp, settle } from '../resource';

const SEED = 15;
const RUNS = 150;

/** The writes that the server had taken when it read the request, and those that updates added. */
interface Value {
  taken: number[];
  hoped: number[];
}

const of = fc.constantFrom;
const command = fc.oneof(
  { weight: 3, arbitrary: fc.record({ do: of('write'), nth: fc.nat(1) }) },
  { weight: 6, arbitrary: fc.record({ do: of('respond'), nth: fc.nat(3) }) },
  {
    weight: 5,
    arbitrary: fc.record({
      do: of('fail', 'take', 'leave', 'reload', 'invalidate', 'remove', 'open', 'wait'),
      nth: fc.nat(3),
    }),
  },
);
const scenarios = fc.record({
  caching: of<object[]>({}, { ttl: 60_000 }, { softTtl: 0 }, { ttl: 1, staleIfError: 60_000 }),
  commands: fc.array(command, { maxLength: 30, size: 'max' }),
});
type Scenario = typeof scenarios extends fc.Arbitrary<infer T> ? T : never;

async function play({ caching, commands }: Scenario, tick: (ms: number) => void, saw: Set<string>) {
  TestBed.resetTestingModule();
  setUp();
  const options = { ...caching, cacheTags: ['doc'], injector: TestBed.inject(Injector) };
  const taken = new Set<number>();
  const writes: (ReturnType<typeof watch> & { hasLeft?: boolean })[] = [];
  const readers: { value(): Value | undefined; reload(): void; since: number[] }[] = [];
  let open: { request: TestRequest; taken: number[] }[] = [];

  const succeeded = () => writes.flatMap(({ completed }, id) => (completed ? id : []));
  const takeNth = (nth: number) => open.splice(nth % open.length, 1)[0];
  const apply = ({ request }: TestRequest) => request.method === 'POST' && taken.add(request.body);
  const actions: Record<string, (nth: number) => unknown> = {
    write(nth) {
      const id = writes.length;
      const which = nth ? { tag: 'doc' } : { url: '/doc' };
      const update = (value: Value) => ({ ...value, hoped: [...value.hoped, id] });
      writes.push(watch(queue.post(`/write/${id}`, id, { optimistic: [{ which, update }] })));
    },
    respond(nth) {
      const call = takeNth(nth);
      if (call) apply(call.request);
      call?.request.flush({ taken: call.taken, hoped: [] });
    },
    fail: (nth) => takeNth(nth)?.request.error(new ProgressEvent('error')),
    // The server takes a write long before its response arrives, if that ever does.
    take: (nth) => open.length && apply(open[nth % open.length].request),
    leave(nth) {
      const write = writes.filter(({ completed, error }) => !completed && !error).at(-nth);
      if (write) Object.assign(write, { hasLeft: true }).leave();
    },
    reload: (nth) => readers[nth % readers.length].reload(),
    invalidate: () => queue.cache.invalidate({ tag: 'doc' }),
    remove: () => queue.cache.remove({ url: '/doc' }),
    open(nth) {
      const since = succeeded();
      if (nth % 2) {
        const list = volleyPages<Value>(() => '/doc', { ...options, next: () => undefined });
        return readers.push({ value: () => list.pages()[0], reload: list.reload, since });
      }
      const ref = volleyResource<Value>(() => '/doc', options);
      const value = () => (ref.hasValue() ? ref.value() : undefined);
      return readers.push({ value, reload: () => ref.reload(), since });
    },
    wait: () => tick(60_000),
  };

  async function step(name: string, nth = 0) {
    actions[name](nth);
    await settle();
    const sent = http.match(() => true).map((request) => ({ request, taken: [...taken] }));
    open = [...open, ...sent].filter(({ request }) => !request.cancelled);
    const pending = writes.flatMap((w, id) => (w.completed || w.error || w.hasLeft ? [] : id));
    for (const { value, since } of readers) {
      const shown = value();
      if (!shown) continue;
      const must = (holds: boolean, fault: string) => {
        if (!holds) throw new Error(`${fault}: ${JSON.stringify(shown)}`);
      };
      const unconfirmed = shown.hoped.filter((id) => !writes[id].completed);
      must(`${unconfirmed}` === `${pending}`, `the pending updates are [${pending}]`);
      must(
        shown.hoped.every((id, at) => !at || shown.hoped[at - 1] < id),
        'out of order',
      );
      // A reader that opens after a write may get an older stand-in, as after any other write.
      for (const id of succeeded().filter((id) => !since.includes(id))) {
        must(shown.taken.includes(id) || shown.hoped.includes(id), `write ${id} has vanished`);
      }
      if (pending.length > 1) saw.add('several pending');
      if (shown.hoped.length > pending.length) saw.add('kept after success');
    }
    if (queue.cache.get<Value>('/doc')?.hoped.length) throw new Error('an update was stored');
  }

  async function comeToRest() {
    for (let turns = 0; turns < 100; turns++) {
      if (!open.length) await step('wait');
      if (!open.length) return;
      await step('respond');
    }
    throw new Error('it never comes to rest');
  }

  await step('open');
  for (const { do: name, nth } of commands) await step(name, nth);
  await comeToRest();
  // A reader whose last load failed has no way to know the server's value.
  if (commands.some(({ do: name }) => name === 'fail')) {
    for (const index of readers.keys()) await step('reload', index);
    await comeToRest();
  }
  const [atRest, expected] = [
    readers.map(({ value }) => value()),
    { taken: [...taken], hoped: [] },
  ];
  if (atRest.some((value) => JSON.stringify(value) !== JSON.stringify(expected))) {
    throw new Error(`at rest ${JSON.stringify(atRest)}, not ${JSON.stringify(expected)}`);
  }
}

describe('optimistic writes, over random runs', () => {
  const tick = useFakeClock();

  it("show the confirmed value with the pending updates, and at rest the server's", async () => {
    const saw = new Set<string>();
    const property = fc.asyncProperty(scenarios, (scenario) => play(scenario, tick, saw));
    await fc.assert(property, { seed: SEED, numRuns: RUNS, includeErrorInReport: true });
    expect([...saw].sort()).toEqual(['kept after success', 'several pending']);
  });
});
