import { ApplicationRef, NgZone, provideZoneChangeDetection } from '@angular/core';
import { TestBed } from '@angular/core/testing';
import { gallery } from '../../test/gallery';
import { RED, colourOf, file, frames, paint } from '../../test/images';
import { realQueue } from '../../test/queue';
import { serve, until } from '../../test/server';

describe('images with zone.js', () => {
  beforeEach(() => void realQueue('xhr', { providers: [provideZoneChangeDetection()] }));

  it('lets an app with images off screen become stable, and scrolls without waking it', async () => {
    const api = await serve({ hang: true });
    const zone = TestBed.inject(NgZone);
    const page = zone.run(() => gallery({ url: api.url, style: 'margin-top: 9000px' }));
    await frames();
    await TestBed.inject(ApplicationRef).whenStable();
    let wakings = 0;
    zone.onUnstable.subscribe(() => wakings++);
    page.scroller.scrollTop = 500;
    await frames();
    expect([page.state(), await api.seen(), wakings]).toEqual(['idle', [], 0]);
  });

  it('tells of an image inside the zone', async () => {
    const api = await serve(file(await paint(4, 4)));
    const page = gallery({ url: api.url });
    const inZone: boolean[] = [];
    spyOn(page.loaded, 'push').and.callFake(() => inZone.push(NgZone.isInAngularZone()));
    await until(() => inZone.length);
    expect([inZone, await colourOf(page.img())]).toEqual([[true], RED]);
  });
});
