// The app of two-releases.test.js. `library` is a release's code, or the build.
import '@angular/compiler';
import { provideHttpClient, withFetch } from '@angular/common/http';
import { createApplication } from '@angular/platform-browser';
import { Outbox, RequestQueueService, provideVolley, withOutbox } from 'library';

const { injector } = await createApplication({
  providers: [
    provideHttpClient(withFetch()),
    provideVolley({ partition: () => 'ann' }, withOutbox()),
  ],
});
const outbox = injector.get(Outbox);
const outcomes = {};

async function write(path, name, options) {
  const durable = { durable: true, headers: { 'Idempotency-Key': name }, ...options };
  injector
    .get(RequestQueueService)
    .post(path, { name }, durable)
    .subscribe({
      next: () => (outcomes[name] = 'taken'),
      error: (error) => (outcomes[name] = error.message),
    });
  while (
    !outcomes[name] &&
    !outbox.entries().some(({ body, saved }) => saved && body?.name === name)
  ) {
    await new Promise((resolve) => setTimeout(resolve, 10));
  }
}

window.app = { outbox, outcomes, write };
