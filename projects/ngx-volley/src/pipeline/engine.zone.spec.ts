import { ApplicationRef, NgZone, provideZoneChangeDetection } from '@angular/core';
import { TestBed, fakeAsync, tick } from '@angular/core/testing';
import { volleyInterceptor } from 'ngx-volley';
import { firstValueFrom, map } from 'rxjs';
import { BACKENDS, mockedQueue, realQueue, watch } from '../../test/queue';
import { serve } from '../../test/server';

describe('the queue under zone.js', () => {
  const providers = [provideZoneChangeDetection()];

  for (const backend of BACKENDS) {
    it(`responds in the zone after a retry, logs no warning and becomes stable, on ${backend}`, async () => {
      const warn = spyOn(console, 'warn');
      const { url } = await serve({ status: 503 }, { json: 1 });
      const inZone: boolean[] = [];
      const note = (request, next) => (inZone.push(NgZone.isInAngularZone()), next(request));
      const queue = realQueue(backend, { providers, interceptors: [volleyInterceptor, note] });
      const call = TestBed.inject(NgZone).run(() =>
        watch(
          queue
            .get(url, { priority: 'low', timeout: 600_000 })
            .pipe(map(() => NgZone.isInAngularZone())),
        ),
      );
      await TestBed.inject(ApplicationRef).whenStable();
      expect([call.values, inZone]).toEqual([[true], [true, true]]);
      expect(warn).not.toHaveBeenCalled();
    });

    it(`responds in the zone to one who joined a call begun outside it, on ${backend}`, async () => {
      const { url } = await serve({ json: 1 });
      const queue = realQueue(backend, { providers });
      const zone = TestBed.inject(NgZone);
      zone.runOutsideAngular(() => watch(queue.get(url)));
      expect(
        await zone.run(() =>
          firstValueFrom(queue.get(url).pipe(map(() => NgZone.isInAngularZone()))),
        ),
      ).toBeTrue();
    });
  }

  it('retries on the clock of fakeAsync', fakeAsync(() => {
    const { queue, http } = mockedQueue({ providers });
    const call = watch(queue.get('/a'));
    http.expectOne('/a').flush('', { status: 503, statusText: 'Busy' });
    tick(250);
    http.expectOne('/a').flush(1);
    expect(call.values).toEqual([1]);
  }));
});
