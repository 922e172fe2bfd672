import { httpResource } from '@angular/common/http';
import { Component, Injector, ResourceRef, signal } from '@angular/core';
import { TestBed } from '@angular/core/testing';
import fc from 'fast-check';
import { volleyResource } from 'ngx-volley';
import { http, respond, setUp, settle } from '../../test/resource';

const STEPS = ['a', 'b', 'idle', 'respond', 'fail', 'reload', 'set', 'update', 'destroy'] as const;

function look(ref: ResourceRef<unknown>) {
  let value: unknown;
  try {
    value = ref.value.asReadonly()();
  } catch ({ cause }: any) {
    value = `throws ${cause.status}`;
  }
  const { status } = ref.asReadonly().snapshot();
  return [status, ref.status(), ref.isLoading(), ref.hasValue(), !!ref.error(), value].join();
}

describe('volleyResource, beside httpResource', () => {
  async function play(steps: (typeof STEPS)[number][], defaultValue?: string) {
    TestBed.resetTestingModule();
    setUp();
    const path = signal<string | undefined>(undefined);
    const options = { injector: TestBed.inject(Injector), defaultValue };
    const theirs = httpResource<string>(() => path() && `/theirs/${path()}`, options);
    const ours = volleyResource<string>(() => path() && `/ours/${path()}`, options);
    const both = [theirs, ours];
    for (const [index, step] of steps.entries()) {
      const end = (status: number) =>
        http
          .match(() => true)
          .forEach((sent) => sent.cancelled || sent.flush(index, { status, statusText: 'Said' }));
      // A destroyed httpResource goes on following its request, and is then loading for ever.
      const isAlive = !steps.slice(0, index).includes('destroy');
      if (isAlive && (step === 'a' || step === 'b')) path.set(step);
      if (isAlive && step === 'idle') path.set(undefined);
      if (step === 'respond') end(200);
      if (step === 'set') both.forEach((ref) => ref.set('mine'));
      if (step === 'destroy') both.forEach((ref) => ref.destroy());
      if (step === 'update' && !theirs.error()) both.forEach((ref) => ref.update((v) => `${v}!`));
      // Here they are meant to differ: ours outlasts an outage, and takes a reload() during a load.
      if (step === 'fail') end(404);
      if (step === 'reload' && !theirs.isLoading() && path()) both.forEach((ref) => ref.reload());
      await settle();
      if (look(ours) !== look(theirs)) throw new Error(`${look(ours)}, not ${look(theirs)}`);
    }
  }

  it('has the same status, value and error over random runs', async () => {
    const steps = fc.array(fc.constantFrom(...STEPS), { maxLength: 12, size: 'max' });
    const property = fc.asyncProperty(steps, fc.constantFrom(undefined, 'none'), play);
    const options = { seed: 32, numRuns: 200, includeErrorInReport: true };
    await expectAsync(fc.assert(property, options)).toBeResolved();
  });

  it('has text, blob and arrayBuffer', async () => {
    setUp();
    const injector = TestBed.inject(Injector);
    const length = volleyResource.text(() => '/text', { injector, parse: (text) => text.length });
    volleyResource.blob(() => '/blob', { injector });
    volleyResource.arrayBuffer(() => '/arraybuffer', { injector });
    await settle();
    const sent = http.match(() => true);
    expect(sent.map(({ request }) => `/${request.responseType}`)).toEqual(
      sent.map(({ request }) => request.url),
    );
    sent[0].flush('four');
    expect([sent.length, length.value()]).toEqual([3, 4]);
  });

  it("has a cached value in a component's first render", async () => {
    setUp();
    const seen: unknown[] = [];
    @Component({ template: '{{ note(me.value()) }}' })
    class Page {
      readonly me = volleyResource(() => '/me', { ttl: 60_000 });
      readonly note = (value: unknown) => void seen.push(value);
    }
    TestBed.createComponent(Page);
    await respond('/me', 'Ann');
    seen.length = 0;
    TestBed.createComponent(Page);
    TestBed.tick();
    expect(new Set(seen)).toEqual(new Set(['Ann']));
  });
});
