import { HttpEventType } from '@angular/common/http';
import {
  EnvironmentInjector,
  ErrorHandler,
  Injector,
  createEnvironmentInjector,
  signal,
} from '@angular/core';
import { TestBed } from '@angular/core/testing';
import { ClientError, VolleyError, volleyMutation } from 'ngx-volley';
import { BUSY, DURABLE, useOutboxTabs } from '../../test/outbox';
import { http, queue, respond, setUp, settle } from '../../test/resource';
import { serve, until } from '../../test/server';

describe('volleyMutation', () => {
  const tabs = useOutboxTabs();
  const put = (body: string) => ({ method: 'PUT', url: `/notes/${body}`, body });
  const mutation = (options = {}, request: (body: string) => any = put) =>
    volleyMutation<string, any>(request, { injector: TestBed.inject(Injector), ...options });
  const look = (ref) => [
    ref.status(),
    ref.variables(),
    ref.value(),
    ref.error()?.status,
    ref.isPending(),
  ];

  it('has signals for its latest call, and can be reset', async () => {
    setUp();
    const [onSuccess, onError] = [jasmine.createSpy(), jasmine.createSpy()];
    const save = mutation({ onSuccess, onError, parse: (body) => `${body}!` });
    expect(look(save)).toEqual(['idle', undefined, undefined, undefined, false]);
    expect(save.mutate('a')).toBeUndefined();
    expect(look(save)).toEqual(['pending', 'a', undefined, undefined, true]);
    await respond('/notes/a', 'done');
    expect(look(save)).toEqual(['success', 'a', 'done!', undefined, false]);
    const refused = expectAsync(save.mutateAsync('b')).toBeRejectedWith(jasmine.any(ClientError));
    await respond('/notes/b', '', 422);
    await refused;
    expect(look(save)).toEqual(['error', 'b', undefined, 422, false]);
    expect(onSuccess).toHaveBeenCalledOnceWith('done!', 'a');
    expect(onError).toHaveBeenCalledOnceWith(save.error(), 'b');
    save.reset();
    expect(look(save)).toEqual(['idle', undefined, undefined, undefined, false]);
  });

  it('merges calls, and lets no earlier one overwrite the latest', async () => {
    setUp();
    const save = mutation();
    ['a', 'b'].forEach(save.mutate);
    await respond('/notes/b', 'second');
    expect(look(save)).toEqual(['success', 'b', 'second', undefined, true]);
    await respond('/notes/a', '', 500);
    expect(look(save)).toEqual(['success', 'b', 'second', undefined, false]);
  });

  it("sends one call after another under 'concat', each with its body as it was", async () => {
    setUp();
    const note = { text: '' };
    const save = mutation({ concurrency: 'concat' }, (text) => ({
      url: '/notes',
      body: Object.assign(note, { text }),
    }));
    ['a', 'b', 'c'].forEach(save.mutate);
    await respond('/notes', '', 500);
    for (const text of ['b', 'c']) {
      const sent = http.expectOne('/notes');
      expect(sent.request.body).toEqual({ text });
      sent.flush('');
      await settle();
    }
  });

  it("sends no waiting call of 'concat' as the next user", async () => {
    const user = signal('ann');
    setUp({ partition: user });
    const save = mutation({ concurrency: 'concat' });
    ['a', 'b'].forEach(save.mutate);
    user.set('bob');
    await respond('/notes/a', '');
    http.verify();
    expect((save.error() as VolleyError).kind).toBe('cancelled');
  });

  it("ignores a call while one is pending under 'exhaust'", async () => {
    setUp();
    const save = mutation({ concurrency: 'exhaust' });
    const calls = ['a', 'b'].map(save.mutateAsync);
    await respond('/notes/a', 'first');
    http.verify();
    expect([await Promise.all(calls), save.variables()]).toEqual([['first', 'first'], 'a']);
  });

  it('outlives its component, which its callbacks do not', async () => {
    setUp();
    const injector = createEnvironmentInjector([], TestBed.inject(EnvironmentInjector));
    const onSuccess = jasmine.createSpy();
    const saved = mutation({ injector, onSuccess }).mutateAsync('a');
    injector.destroy();
    await respond('/notes/a', 'done');
    expect([await saved, onSuccess.calls.count()]).toEqual(['done', 0]);
  });

  it('never throws from mutate, and reports a callback that throws', async () => {
    setUp();
    const reported = spyOn(TestBed.inject(ErrorHandler), 'handleError');
    const save = mutation({ onSuccess: () => JSON.parse('{') }, (body) =>
      body ? put(body) : JSON.parse('{'),
    );
    save.mutate('');
    expect(save.error()).toBeInstanceOf(SyntaxError);
    save.mutate('a');
    await respond('/notes/a', 'done');
    expect([save.status(), reported.calls.count()]).toEqual(['success', 1]);
  });

  it('tells progress, and fails when cancelAll takes it', () => {
    setUp();
    const upload = mutation({}, (body) => ({ ...put(body), reportProgress: true }));
    upload.mutate('a');
    http.expectOne('/notes/a').event({ type: HttpEventType.UploadProgress, loaded: 1, total: 2 });
    expect(upload.progress()?.loaded).toBe(1);
    queue.cancelAll();
    expect([(upload.error() as VolleyError).kind, upload.isPending()]).toEqual([
      'cancelled',
      false,
    ]);
  });

  it("is queued once a durable write is saved, which lets the next call of 'concat' be saved", async () => {
    const { url } = await serve(BUSY, { json: 1 });
    const { injector, outbox } = tabs.open();
    const save = volleyMutation((body: string) => ({ url, body, ...DURABLE }), {
      injector,
      concurrency: 'concat',
    });
    ['a', 'b'].forEach(save.mutate);
    expect(save.isQueued()).toBeFalse();
    await until(() => save.isQueued() && outbox.entries()[0].error);
    expect([save.status(), outbox.entries().length]).toEqual(['pending', 2]);
    await outbox.retry(outbox.entries()[0].id);
    await until(() => !save.isPending());
    expect([save.status(), save.isQueued()]).toEqual(['success', false]);
  });

  it('is not queued if the write could not be saved', async () => {
    const { url } = await serve(BUSY);
    const { injector, outbox } = tabs.open({ maxBytes: 1 });
    const save = volleyMutation(() => ({ url, ...DURABLE }), { injector });
    save.mutate();
    await until(() => outbox.entries()[0]?.error);
    expect(save.isQueued()).toBeFalse();
  });

  it('names a bad option', () => {
    setUp();
    for (const name of ['concurrency', 'parse', 'onSuccess', 'onError', 'retries']) {
      expect(() => mutation({ [name]: 3 })).toThrowError(TypeError, new RegExp(name));
    }
  });
});
