import { NgZone, provideZoneChangeDetection } from '@angular/core';
import { TestBed } from '@angular/core/testing';
import { MapStore, read, useDisk } from '../../test/disk';

describe('withPersistentCache under zone.js', () => {
  const disk = useDisk();
  const setup = { providers: [provideZoneChangeDetection()] };

  it("delivers from disk in the app's zone, and leaves no timer there", async () => {
    disk.start({}, setup).cache.put('/a', 1, { ttl: 600_000 });
    const queue = await disk.reload({}, setup);
    const zone = TestBed.inject(NgZone);
    const isInZone = await new Promise((resolve) =>
      zone.run(() =>
        queue
          .get('/a', { cache: 'only-if-cached' })
          .subscribe(() => resolve(NgZone.isInAngularZone())),
      ),
    );
    expect([isInZone, zone.hasPendingMacrotasks]).toEqual([true, false]);
  });

  it('waits for a store that never responds outside the zone', async () => {
    const store = new MapStore();
    spyOn<any>(store, 'get').and.returnValue(new Promise(() => {}));
    const queue = disk.start({ store }, setup);
    const zone = TestBed.inject(NgZone);
    const reading = zone.run(() => read(queue, '/a', { cache: 'only-if-cached' }));
    expect(zone.hasPendingMacrotasks).toBeFalse();
    await expectAsync(reading).toBeRejectedWith(jasmine.objectContaining({ status: 504 }));
  });
});
