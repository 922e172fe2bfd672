// What testing.md says of Vitest and jsdom beyond its examples.
import { provideHttpClient, withInterceptors } from '@angular/common/http';
import { HttpTestingController, provideHttpClientTesting } from '@angular/common/http/testing';
import { Component } from '@angular/core';
import { TestBed } from '@angular/core/testing';
import {
  JsonArrayRequest,
  NetworkImageDirective,
  RequestQueueService,
  provideVolley,
  volleyInterceptor,
  volleyResource,
  withOutbox,
  withPersistentCache,
} from 'ngx-volley';
import { VolleyDevtools } from 'ngx-volley/devtools';
import { provideVolleyTesting } from 'ngx-volley/testing';
import { firstValueFrom } from 'rxjs';
import { afterEach, beforeEach, describe, expect, it, vi } from 'vitest';

@Component({ template: `{{ user.error() ? 'Failed' : user.value()?.name }}` })
class Profile {
  readonly user = volleyResource<{ name: string }>(() => '/api/me', { refreshOnFocus: true });
}

@Component({
  imports: [NetworkImageDirective],
  template: `<img
    networkImage="/ann.png"
    defaultImage="/blank.png"
    width="40"
    height="40"
    alt=""
  />`,
})
class Avatar {}

@Component({ imports: [VolleyDevtools], template: `<volley-devtools [open]="true" />` })
class Shell {}

const app = () => [
  provideHttpClient(withInterceptors([volleyInterceptor])),
  provideVolley({ partition: () => 'ann' }, withPersistentCache(), withOutbox()),
];

const SET_UPS = {
  'provideHttpClientTesting()': () => [provideHttpClient(), provideHttpClientTesting()],
  "an app's providers and provideHttpClientTesting()": () => [app(), provideHttpClientTesting()],
  'provideVolleyTesting()': () => [provideVolleyTesting()],
  "an app's providers and provideVolleyTesting()": () => [app(), provideVolleyTesting()],
};

describe.each(Object.entries(SET_UPS))('with %s', (name, providers) => {
  let http: HttpTestingController;
  let queue: RequestQueueService;

  beforeEach(() => {
    vi.spyOn(console, 'warn');
    vi.spyOn(console, 'error');
    TestBed.configureTestingModule({ providers: providers() });
    http = TestBed.inject(HttpTestingController);
    queue = TestBed.inject(RequestQueueService);
  });

  afterEach(() => {
    const printed = [console.warn, console.error].flatMap((spy) => vi.mocked(spy).mock.calls);
    vi.restoreAllMocks();
    try {
      http.verify();
    } finally {
      TestBed.resetTestingModule();
    }
    expect(printed).toEqual([]);
  });

  it('sends reads at once, shares them and serves them from the cache', async () => {
    const read = () => firstValueFrom(queue.get('/api/photos'));
    const both = Promise.all([read(), read()]);
    const photos = [{ title: 'Dunes' }];
    http.expectOne('/api/photos').flush(photos, { headers: { 'Cache-Control': 'max-age=60' } });
    expect([...(await both), await read()]).toStrictEqual([photos, photos, photos]);
  });

  it('sends a write, and is cancelled by a signal', () => {
    const controller = new AbortController();
    const form = new FormData();
    form.set('title', 'Dunes');
    const error = vi.fn();
    queue.post('/api/photos', form, { signal: controller.signal }).subscribe({ error });
    expect(http.expectOne('/api/photos').request.body.get('title')).toBe('Dunes');
    controller.abort();
    expect(error.mock.calls).toMatchObject([[{ kind: 'cancelled' }]]);
  });

  it.runIf(name.includes("app's"))('sends a durable write', async () => {
    const saved = firstValueFrom(queue.put('/api/note', 'a', { durable: true, idempotent: true }));
    (await vi.waitFor(() => http.expectOne('/api/note'))).flush('saved');
    expect(await saved).toBe('saved');
  });

  it('runs a request object', async () => {
    const response = firstValueFrom(queue.add(new JsonArrayRequest('/api/notes')));
    http.expectOne('/api/notes').flush([{ text: 'é' }]);
    expect((await response).body).toEqual([{ text: 'é' }]);
  });

  it.each([
    [200, 'Ann'],
    [404, 'Failed'],
  ])('shows the %i of a resource', async (status, text) => {
    const fixture = TestBed.createComponent(Profile);
    fixture.autoDetectChanges();
    TestBed.tick();
    http.expectOne('/api/me').flush({ name: 'Ann' }, { status, statusText: 'Any' });
    await fixture.whenStable();
    await expect.poll(() => fixture.nativeElement.textContent).toBe(text);
  });

  it('creates a component with an image', async () => {
    const fixture = TestBed.createComponent(Avatar);
    fixture.detectChanges();
    await fixture.whenStable();
    const img: HTMLImageElement = fixture.nativeElement.querySelector('img');
    if (name.includes('provideVolleyTesting')) {
      http.expectOne('/ann.png').flush(new Blob(['any bytes']));
      await fixture.whenStable();
      expect(img.dataset['state']).toBe('loaded');
    } else expect(img.src).toMatch(/\/ann\.png$/);
  });

  it('creates a component with the devtools', async () => {
    const fixture = TestBed.createComponent(Shell);
    fixture.autoDetectChanges();
    queue.get('/api/photos').subscribe();
    http.expectOne('/api/photos').flush([]);
    const panel = fixture.nativeElement.querySelector('volley-devtools');
    await expect.poll(() => (panel.shadowRoot ?? panel).textContent).toContain('/api/photos');
  });
});
