import { TestBed } from '@angular/core/testing';
import { Outbox, withOutbox } from 'ngx-volley';
import { VolleyDevtools } from 'ngx-volley/devtools';
import { DURABLE, useOutboxTabs } from '../test/outbox';
import { failureOf, realQueue } from '../test/queue';
import { serve, until } from '../test/server';

describe('the outbox in <volley-devtools>', () => {
  const tabs = useOutboxTabs();

  it('lists writes without their secrets, and retries and discards them', async () => {
    const server = await serve({ status: 422 }, { status: 409 }, {});
    const features = [withOutbox({ name: tabs.name() })];
    const queue = realQueue('fetch', { partition: () => null, features });
    await failureOf(queue.put(`${server.url}/a?token=SECRET`, 'SECRET', DURABLE));
    await failureOf(queue.delete(`${server.url}/b`, DURABLE));

    const fixture = TestBed.createComponent(VolleyDevtools);
    const root: ShadowRoot = fixture.nativeElement.shadowRoot;
    const all = (selector: string) => (
      TestBed.tick(),
      [...root.querySelectorAll<HTMLElement>(selector)]
    );
    const texts = (selector: string) =>
      all(selector).map(({ innerText }) => innerText.replace(/\s+/g, ' ').trim());
    fixture.componentRef.setInput('open', true);
    all('[role=tab]')[0].dispatchEvent(new KeyboardEvent('keydown', { key: 'ArrowLeft' }));
    expect(texts('[aria-selected=true]')).toEqual(['Outbox 2']);
    expect(texts('.list .write')).toEqual([
      `PUT ${server.url}/a?token=… failed (422) Retry Discard`,
      `DELETE ${server.url}/b failed (409) Retry Discard`,
    ]);
    expect(root.innerHTML).not.toContain('SECRET');

    all('[aria-label^="Discard PUT"]')[0].click();
    all('[aria-label^="Retry DELETE"]')[0].click();
    await until(() => !TestBed.inject(Outbox).entries().length);
    expect(texts('.note')).toEqual(['No write is waiting.']);
    expect((await server.seen()).map(({ method }) => method)).toEqual(['PUT', 'DELETE', 'DELETE']);
  });
});
