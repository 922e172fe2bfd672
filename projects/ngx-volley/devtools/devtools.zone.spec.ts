import { ApplicationRef, NgZone, provideZoneChangeDetection } from '@angular/core';
import { TestBed } from '@angular/core/testing';
import { VolleyDevtools } from 'ngx-volley/devtools';
import { queueOnMock, watch } from '../test/queue';
import { until } from '../test/server';

describe('<volley-devtools> with zone.js', () => {
  it('lets the app become stable while it draws a request that has not ended', async () => {
    const { queue } = queueOnMock({ providers: [provideZoneChangeDetection()] });
    const fixture = TestBed.createComponent(VolleyDevtools);
    fixture.componentRef.setInput('open', true);
    fixture.autoDetectChanges();
    TestBed.inject(NgZone).run(() => watch(queue.get('/a')));
    const { shadowRoot } = fixture.nativeElement;
    await until(() => shadowRoot.querySelector('.url'));
    await TestBed.inject(ApplicationRef).whenStable();
    expect(shadowRoot.querySelector('.url').textContent).toContain('/a');
  });
});
