// What goes through parts of Angular that differ between its major versions.
import {
  HttpClient,
  HttpEventType,
  provideHttpClient,
  withInterceptors,
} from '@angular/common/http';
import { HttpTestingController, provideHttpClientTesting } from '@angular/common/http/testing';
import { Injectable, VERSION, effect, inject, resource, signal } from '@angular/core';
import { TestBed } from '@angular/core/testing';
import {
  optimisticUpdate,
  provideVolley,
  volleyInterceptor,
  volleyMutation,
  volleyPages,
  volleyResource,
  withOutbox,
  withRules,
} from 'ngx-volley';
import { provideVolleyTesting } from 'ngx-volley/testing';
import { beforeEach, describe, expect, it } from 'vitest';

@Injectable({ providedIn: 'root' })
class Session {
  readonly settings = resource({ loader: async () => 'dark' });
  readonly userId = 'ann';
}

describe(`on Angular ${VERSION.major}`, () => {
  beforeEach(() => {
    const rule = { match: '/api/notes', durable: true, idempotencyKey: true };
    TestBed.configureTestingModule({
      providers: [
        provideHttpClient(withInterceptors([volleyInterceptor])),
        provideHttpClientTesting(),
        provideVolley({ partition: () => inject(Session).userId }, withOutbox(), withRules(rule)),
        provideVolleyTesting(),
      ],
    });
  });

  async function expectOne(url: string) {
    TestBed.tick();
    await new Promise((resolve) => setTimeout(resolve));
    return TestBed.inject(HttpTestingController).expectOne(url);
  }

  async function respond(url: string, body: string) {
    (await expectOne(url)).flush(body);
    await new Promise((resolve) => setTimeout(resolve));
    TestBed.tick();
  }

  it("a resource loads though it is the first to ask for the partition's service, which has one too", async () => {
    const ref = TestBed.runInInjectionContext(() => volleyResource(() => '/api/me'));
    await respond('/api/me', 'Ann');
    expect(ref.value()).toBe('Ann');
  });

  it.runIf(Number(VERSION.major) >= 22)('a resource is chained to another', async () => {
    const id = signal<number | undefined>(undefined);
    const [user, avatar] = TestBed.runInInjectionContext(() => {
      const first = volleyResource<string>(() => id()?.toString());
      return [first, volleyResource((...[context]: any[]) => `/api/${context.chain(first)}`)];
    });
    expect(avatar.status()).toBe('idle');
    id.set(7);
    expect(avatar.status()).toBe('loading');
    await respond('7', 'ann');
    await respond('/api/ann', 'smile');
    expect([user.value(), avatar.value()]).toEqual(['ann', 'smile']);
    id.set(8);
    (await expectOne('8')).flush('', { status: 404, statusText: 'Not Found' });
    expect([avatar.status(), avatar.error()?.cause]).toEqual(['error', user.error()]);
  });

  it('a resource tells its progress', async () => {
    const option = Number(VERSION.major) >= 22 ? 'reportDownloadProgress' : 'reportProgress';
    const ref = TestBed.runInInjectionContext(() =>
      volleyResource(() => ({ url: '/api/file', [option]: true })),
    );
    (await expectOne('/api/file')).event({ type: HttpEventType.DownloadProgress, loaded: 5 });
    expect(ref.progress()?.loaded).toBe(5);
  });

  it('a mutation updates a list at once, which then reloads', async () => {
    const [list, add] = TestBed.runInInjectionContext(() => {
      const pages = volleyPages<string>(() => '/api/notes', { next: () => undefined });
      const request = (body: string) => ({
        url: '/api/notes/new',
        body,
        optimistic: [optimisticUpdate(pages, (page) => page + body)],
      });
      effect(() => pages.pages());
      return [pages, volleyMutation(request)] as const;
    });
    await respond('/api/notes', 'a');
    add.mutate('b');
    expect([list.pages(), add.status()]).toEqual([['ab'], 'pending']);
    await respond('/api/notes/new', 'done');
    await respond('/api/notes', 'AB');
    expect([list.pages(), add.value()]).toEqual([['AB'], 'done']);
  });

  it("a rule gives HttpClient's write its key", async () => {
    TestBed.inject(HttpClient).post('/api/notes', 'a').subscribe();
    expect((await expectOne('/api/notes')).request.headers.has('Idempotency-Key')).toBe(true);
  });
});
