import { HttpBackend, provideHttpClient } from '@angular/common/http';
import { type ApplicationRef, effect } from '@angular/core';
import { createApplication } from '@angular/platform-browser';
import {
  Outbox,
  provideVolley,
  RequestQueueService,
  volleyResource,
  withOutbox,
  withRules,
} from 'ngx-volley';

import { PageBackend } from '../page-backend';
import { check, type Figures, median, sleep, timed, type Trial } from '../trial';

interface Body {
  readonly text: string;
}

const DURABLE = { durable: true, idempotent: true };
const RESOURCES = 20;
/** One more write is timed this many times, and the median counts. */
const SAMPLES = 15;

/** An app whose outbox is on the browser's IndexedDB, and is listed by a view. */
class OutboxApp {
  readonly queue: RequestQueueService;
  readonly outbox: Outbox;
  private onChange = (): void => undefined;

  private constructor(readonly ref: ApplicationRef) {
    const { injector } = ref;
    this.queue = injector.get(RequestQueueService);
    this.outbox = injector.get(Outbox);
    this.queue.stop();
    effect(() => this.outbox.entries().length && this.onChange(), { injector });
  }

  /** Each write adds a character to the text of every resource. */
  static async start(name: string): Promise<OutboxApp> {
    const backend = new PageBackend({ cacheControl: 'no-store' });
    const update = (answer: Body): Body => ({ ...answer, text: `${answer.text}+` });
    const rule = { match: '/notes/', optimistic: () => [{ which: { tag: 'notes' }, update }] };
    const ref = await createApplication({
      providers: [
        provideHttpClient(),
        { provide: HttpBackend, useValue: backend },
        provideVolley({ partition: () => null }, withOutbox({ name }), withRules(rule)),
      ],
    });
    return new OutboxApp(ref);
  }

  /** Resolves when the view lists this many entries. */
  listed(count: number): Promise<void> {
    return new Promise((resolve) => {
      this.onChange = () => {
        if (this.outbox.entries().length === count) resolve();
      };
      this.onChange();
    });
  }

  write(folder: string, index: number): void {
    this.queue.put(`/${folder}/${index}`, { index }, DURABLE).subscribe();
  }

  async fill(folder: string, size: number): Promise<void> {
    for (let index = 0; index < size; index++) this.write(folder, index);
    await this.listed(size);
  }

  close(): void {
    check(
      this.outbox.entries().every(({ saved }) => saved),
      'a write was not saved',
    );
    this.ref.destroy();
  }
}

/** Microseconds for each of `size` stored entries to start an app on them, and to save one more write. */
async function startAndSave(name: string, size: number): Promise<Figures> {
  const filler = await OutboxApp.start(name);
  await filler.fill('items', size);
  filler.close();
  let app!: OutboxApp;
  const start = await timed(async () => (app = await OutboxApp.start(name)).listed(size));
  const saves: number[] = [];
  for (let index = size; index < size + SAMPLES; index++) {
    saves.push(await timed(() => (app.write('items', index), app.listed(index + 1))));
  }
  app.close();
  return { start: (1000 * start) / size, save: (1000 * median(saves)) / size };
}

/** A cold compiler before, or garbage after, would make the growth look smaller than it is. */
async function atBothSizes(id: string, few: number, cost: typeof startAndSave): Promise<Figures> {
  await cost(`${id}-warm-up`, few);
  const before = await cost(`${id}-before`, few);
  const many = await cost(`${id}-many`, 10 * few);
  const after = await cost(`${id}-after`, few);
  return Object.fromEntries(
    Object.keys(many).flatMap((step) => [
      [`${step}Few`, Math.min(before[step], after[step])],
      [`${step}Many`, many[step]],
    ]),
  );
}

export function backlog({ id }: Trial): Promise<Figures> {
  return atBothSizes(id, 1000, startAndSave);
}

/** Milliseconds until one more write shows in every resource, and until it is listed as saved. */
export async function overlay({ id }: Trial): Promise<Figures> {
  const unsent = 1000;
  const app = await OutboxApp.start(id);
  const options = { injector: app.ref.injector, cacheTags: ['notes'] };
  const resources = Array.from({ length: RESOURCES }, (_, index) =>
    volleyResource<Body>(() => `/lists/${index}`, options),
  );
  app.queue.start();
  while (!resources.every((resource) => resource.hasValue())) await sleep(1);
  app.queue.stop();
  await app.fill('notes', unsent);

  const shown: number[] = [];
  const saved: number[] = [];
  for (let index = unsent; index < unsent + SAMPLES; index++) {
    const startedAt = performance.now();
    app.write('notes', index);
    check(
      resources.every((resource) => resource.value()!.text.length === index + 1),
      'a resource lacks a write',
    );
    shown.push(performance.now() - startedAt);
    await app.listed(index + 1);
    saved.push(performance.now() - startedAt);
  }
  app.close();
  return { shownMs: median(shown), savedMs: median(saved) };
}
