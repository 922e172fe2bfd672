import {
  ApplicationRef,
  Component,
  NgZone,
  PLATFORM_ID,
  provideZoneChangeDetection,
} from '@angular/core';
import { TestBed } from '@angular/core/testing';
import { volleyResource } from 'ngx-volley';
import { mockedQueue, realQueue } from '../../test/queue';
import { serve, until } from '../../test/server';

function openInZone(url: string) {
  const options = { refreshIntervalMs: 50, refreshOnFocus: true, refreshOnReconnect: true };
  return TestBed.inject(NgZone).run(() =>
    TestBed.runInInjectionContext(() => volleyResource(() => url, options)),
  );
}

describe('volleyResource with zone.js', () => {
  it('lets the app become stable between polls', async () => {
    const { url } = await serve({ json: 1 }, { json: 2 });
    realQueue('fetch', { providers: [provideZoneChangeDetection()] });
    const ref = openInZone(url);
    await until(() => ref.value() === 2);
    await TestBed.inject(ApplicationRef).whenStable();
    expect(ref.value()).toBe(2);
  });

  it("runs interceptors in Angular's zone, and can be driven by TestBed.tick()", async () => {
    @Component({ template: '{{ me.value() }}' })
    class Page {
      readonly me = volleyResource(() => '/me');
    }
    const wereInZone: boolean[] = [];
    const { http } = mockedQueue({
      partition: () => 'ann',
      providers: [provideZoneChangeDetection()],
      interceptors: [(request, next) => (wereInZone.push(NgZone.isInAngularZone()), next(request))],
    });
    const fixture = TestBed.createComponent(Page);
    for (const name of ['Ann', 'Bob']) {
      TestBed.tick();
      http.expectOne('/me').flush(name);
      await fixture.whenStable();
      TestBed.tick();
      expect(fixture.nativeElement.textContent).toBe(name);
      fixture.componentInstance.me.reload();
    }
    expect(wereInZone).toEqual([true, true]);
  });

  it('sets no timer and no listener on the server', () => {
    const providers = [provideZoneChangeDetection(), { provide: PLATFORM_ID, useValue: 'server' }];
    const { http } = mockedQueue({ providers });
    const listen = spyOn(window, 'addEventListener').and.callThrough();
    const setTimer = spyOn(window, 'setTimeout').and.callThrough();
    openInZone('/a');
    TestBed.tick();
    http.expectOne('/a').flush(1);
    expect(listen).not.toHaveBeenCalled();
    expect(setTimer).not.toHaveBeenCalledWith(jasmine.anything(), 50);
  });
});
