import { HttpBackend, HttpClient, provideHttpClient, withInterceptors } from '@angular/common/http';
import { EnvironmentInjector, createEnvironmentInjector, ɵINJECTOR_SCOPE } from '@angular/core';
import { TestBed } from '@angular/core/testing';
import fc from 'fast-check';
import { RequestQueueService, provideVolley, volleyInterceptor } from 'ngx-volley';
import { Subscription } from 'rxjs';
import { useFakeClock } from '../queue';
import { Body, Origin, PATHS } from './origin';
import { ValueOf, step } from './scripts';

const SEED = 9111;
const RUNS = 300;

const entryPoint = fc.constantFrom('service', 'service', 'http');
const view = fc.nat(3);
const paths = fc.shuffledSubarray(Object.keys(PATHS), { minLength: 2, maxLength: 2 });
/** Most steps go to one path, so that they meet. */
const path = fc.constantFrom(0, 0, 0, 1);
const steps = fc.oneof(
  { weight: 5, arbitrary: step('read', { view, entryPoint, path }) },
  step('resubscribe', {}),
  step('leave', { view }),
  step('write', { entryPoint, path, kind: fc.constantFrom('record', 'instance', 'form') }),
  step('changeBodies', {}),
  {
    weight: 2,
    arbitrary: step('switch', {
      header: fc.constantFrom('X-Tenant', 'Authorization'),
      to: fc.nat(2),
    }),
  },
  step('changeElsewhere', { entryPoint, path, by: fc.constantFrom('header', 'mode') }),
  step('endTurn', {}),
  { weight: 3, arbitrary: step('respond', { nth: fc.nat(3) }) },
);
const scripts = fc.record({
  paths,
  steps: fc.array(steps, { minLength: 5, maxLength: 30, size: 'max' }),
  maxConcurrent: fc.constantFrom('auto' as const, 1, 2),
  place: fc.constantFrom('first', 'last'),
});
type Script = ValueOf<typeof scripts>;

interface Read {
  url: string;
  /** The headers from its subscription to its response. One that has to wait is sent with later ones. */
  headers: Record<string, string>[];
  bodies: Body[];
  hasLeft?: boolean;
}

class Note {
  constructor(public text: string) {}
}

/** Plays a script on plain HttpClient or on a queue. Returns what the app and the server got. */
async function play(script: Script, on: 'plain' | 'queue' | 'queue with a partition') {
  const origin = new Origin();
  let headers = { 'X-Tenant': '0', Authorization: '0' };
  const addHeaders = (request, next) => next(request.clone({ setHeaders: headers }));
  const interceptors = on === 'plain' ? [addHeaders] : [addHeaders, volleyInterceptor];
  const hasPartition = on === 'queue with a partition';
  const injector = createEnvironmentInjector(
    [
      { provide: ɵINJECTOR_SCOPE, useValue: 'root' },
      provideHttpClient(
        withInterceptors(script.place === 'last' ? interceptors : interceptors.reverse()),
      ),
      { provide: HttpBackend, useValue: origin },
      provideVolley({
        maxConcurrent: script.maxConcurrent,
        partition: hasPartition ? () => headers.Authorization : undefined,
      }),
    ],
    TestBed.inject(EnvironmentInjector),
  );
  const http = injector.get(HttpClient);
  const queue = injector.get(RequestQueueService);
  const entryPoints = { http, service: on === 'plain' ? http : (queue as unknown as HttpClient) };
  const reads: Read[] = [];
  const errors: unknown[] = [];
  const error = (thrown) => errors.push(thrown);
  const views = new Map<number, { again(): void; leave(): void }>();
  const changes: (() => void)[] = [];

  const read = (through: HttpClient, url: string, options = {}): Subscription => {
    const entry: Read = { url, headers: [headers], bodies: [] };
    reads.push(entry);
    const next = (body) => entry.bodies.push(body);
    const subscription = through.get(url, options).subscribe({ next, error });
    return new Subscription(() => ((entry.hasLeft = true), subscription.unsubscribe()));
  };
  const show = (id: number, through: HttpClient, url: string) => {
    views.get(id)?.leave();
    const reading = read(through, url);
    views.set(id, { again: () => show(id, through, url), leave: () => reading.unsubscribe() });
  };
  const drain = async () => {
    do {
      origin.waiting.forEach((respond) => respond());
      await Promise.resolve();
    } while (origin.waiting.size);
  };

  for (const [at, step] of script.steps.entries()) {
    const url = 'path' in step ? script.paths[step.path] : '';
    if (step.do === 'read') show(step.view, entryPoints[step.entryPoint], url);
    if (step.do === 'resubscribe') [...views.values()].forEach(({ again }) => again());
    if (step.do === 'leave') views.get(step.view)?.leave();
    if (step.do === 'changeBodies') changes.forEach((change) => change());
    if (step.do === 'endTurn') await Promise.resolve();
    if (step.do === 'respond') [...origin.waiting][step.nth % origin.waiting.size]?.();
    if (step.do === 'write') {
      const form = new FormData();
      const note = step.kind === 'record' ? { text: `${at}` } : new Note(`${at}`);
      form.set('text', note.text);
      changes.push(() => form.set('text', (note.text = 'changed')));
      entryPoints[step.entryPoint]
        .put(url, step.kind === 'form' ? form : note)
        .subscribe({ error });
    }
    if (step.do === 'switch') {
      // Under a partition a write that is still unsent fails, on purpose, when the user changes.
      if (step.header === 'Authorization' && changes.length > origin.writes.length) await drain();
      headers = { ...headers, [step.header]: `${step.to}` };
      for (const waiting of reads) if (!waiting.bodies.length) waiting.headers.push(headers);
    }
    if (step.do === 'changeElsewhere') {
      // A call that is in flight, and so may be shared, cannot know of the change.
      await drain();
      origin.change(url);
      const options = {
        header: { headers: { 'Cache-Control': 'no-cache' } },
        mode: { cache: 'reload' },
      };
      read(entryPoints[step.entryPoint], url, options[step.by]);
      await drain();
    }
  }
  await drain();
  const stats = queue.stats();
  injector.destroy();
  // A plain write passes those to other URLs that wait for a fixed pool.
  const toUrl = (url: string) => origin.writes.filter((write) => write.startsWith(`${url} `));
  const writes = script.maxConcurrent === 'auto' ? origin.writes : script.paths.flatMap(toUrl);
  return { reads, errors, writes, stats };
}

describe('the queue, against plain HttpClient on one random script', () => {
  useFakeClock();

  for (const on of ['queue', 'queue with a partition'] as const) {
    it(`gives no older body, none for other headers and no other write: ${on}`, async () => {
      const spared = { joined: 0, cacheHits: 0 };
      const property = fc.asyncProperty(scripts, async (script) => {
        const [plain, ours] = [await play(script, 'plain'), await play(script, on)];
        const faults = ours.errors.map(String);
        if (`${ours.writes}` !== `${plain.writes}`) faults.push(`wrote ${ours.writes}`);
        ours.reads.forEach(({ url, headers, bodies, hasLeft }, at) => {
          const must = (holds: boolean, fault: string) =>
            holds || faults.push(`read ${at} ${fault}`);
          const [body, plainBody] = [bodies[0], plain.reads[at].bodies[0]];
          must(bodies.length === 1 || (!!hasLeft && !body), `got ${bodies.length} bodies`);
          if (!body) return;
          must(!(body.version < plainBody?.version), `got the older version ${body.version}`);
          const own = headers.map((values) => values[PATHS[url]['Vary']]);
          must(own.includes(body.madeFor!), `got a body made for ${body.madeFor}`);
        });
        if (faults.length) throw new Error(faults.join('\n'));
        spared.joined += ours.stats.joined;
        spared.cacheHits += ours.stats.cacheHits;
      });
      await fc.assert(property, { seed: SEED, numRuns: RUNS, includeErrorInReport: true });
      // A queue that shared and cached nothing would pass all the rest.
      expect(Math.min(spared.joined, spared.cacheHits)).toBeGreaterThan(RUNS / 4);
    });
  }
});
