// The app that outbox.test.js runs in each tab, on the built library.
import '@angular/compiler';
import { provideHttpClient, withFetch, withInterceptors } from '@angular/common/http';
import { signal } from '@angular/core';
import { createApplication } from '@angular/platform-browser';
import { Outbox, RequestQueueService, provideVolley, withOutbox } from 'ngx-volley';

const user = signal(new URLSearchParams(location.search).get('user'));
const addToken = (request, next) => next(request.clone({ setHeaders: { Authorization: user() } }));

const { injector } = await createApplication({
  providers: [
    provideHttpClient(withFetch(), withInterceptors([addToken])),
    provideVolley({ partition: user }, withOutbox()),
  ],
});
const outbox = injector.get(Outbox);

window.app = {
  logIn: (name) => user.set(name),
  unsent: () => outbox.entries().length,
  /** Resolves to the entry's id once it is listed as saved, or to `null` if it was sent before that was seen. */
  write(number) {
    const body = { number, author: user() };
    const options = { durable: true, headers: { 'Idempotency-Key': `${number}` } };
    return new Promise((resolve, reject) => {
      const look = setInterval(() => {
        const entry = outbox.entries().find((entry) => entry.body.number === number);
        if (entry?.saved) end(entry.id);
      });
      const end = (id) => (clearInterval(look), resolve(id));
      const write = injector.get(RequestQueueService).post('/api/notes', body, options);
      write.subscribe({ complete: () => end(null), error: reject });
    });
  },
};
