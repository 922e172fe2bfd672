import { TestBed } from '@angular/core/testing';
import { Outbox, withOutbox } from 'ngx-volley';
import { VolleyDevtools } from 'ngx-volley/devtools';
import { DURABLE, useOutboxTabs } from '../test/outbox';
import { failureOf, realQueue, watch } from '../test/queue';
import { serve, until } from '../test/server';

describe('the outbox in <volley-devtools>', () => {
  const tabs = useOutboxTabs();
  let root: ShadowRoot;

  const createQueue = () =>
    realQueue('fetch', { partition: () => null, features: [withOutbox({ name: tabs.name() })] });
  const entries = () => TestBed.inject(Outbox).entries();
  const all = (selector: string) => (
    TestBed.tick(),
    [...root.querySelectorAll<HTMLElement>(selector)]
  );
  const texts = (selector: string) =>
    all(selector).map(({ innerText }) => innerText.replace(/\s+/g, ' ').trim());

  function openOutbox() {
    const fixture = TestBed.createComponent(VolleyDevtools);
    root = fixture.nativeElement.shadowRoot;
    fixture.componentRef.setInput('open', true);
    all('[role=tab]')[0].dispatchEvent(new KeyboardEvent('keydown', { key: 'ArrowLeft' }));
  }

  it('counts and lists writes without their secrets, and retries and discards them', async () => {
    const server = await serve({ status: 422 }, { status: 409 }, {});
    const queue = createQueue();
    await failureOf(queue.put(`${server.url}/a?token=SECRET`, 'SECRET', DURABLE));
    await failureOf(queue.delete(`${server.url}/b`, DURABLE));

    openOutbox();
    expect(texts('[aria-selected=true]')).toEqual(['Outbox 2']);
    expect(texts('dl div').slice(0, 3)).toEqual(['in flight 0', 'queued 0', 'in outbox 2']);
    expect(texts('.list :is(.url, .state)')).toEqual([
      ...[`#1 PUT ${server.url}/a?token=…`, 'failed (422)'],
      ...[`#2 DELETE ${server.url}/b`, 'failed (409)'],
    ]);
    expect(root.innerHTML).not.toContain('SECRET');

    all('[aria-label^="Discard PUT"]')[0].click();
    all('[aria-label^="Retry DELETE"]')[0].click();
    await until(() => !entries().length);
    expect(texts('.note')).toEqual(['No write is waiting.']);
    expect((await server.seen()).map(({ method }) => method)).toEqual(['PUT', 'DELETE', 'DELETE']);
  });

  it('shows what is blocked and by what, and filters by those words', async () => {
    const { url } = await serve({ status: 422 });
    const queue = createQueue();
    const creating = (id: string) => ({ ...DURABLE, creates: { id, from: 'id' } });
    await failureOf(queue.post(url, {}, creating('note')));
    watch(queue.post(`${url}/note/tasks`, {}, creating('task')));
    watch(queue.put(`${url}/task`, {}, DURABLE));
    await until(() => entries().length === 3);

    openOutbox();
    expect(texts('.state')).toEqual([
      'failed (422) · blocks 1',
      `blocked by #1 POST ${url} · blocks 1`,
      `blocked by #2 POST ${url}/note/tasks`,
    ]);
    expect(all('[aria-label^=Retry]').length).toBe(1);
    const box = root.querySelector('input')!;
    box.value = 'blocked by';
    box.dispatchEvent(new Event('input'));
    expect(texts('.list .url b')).toEqual(['#2', '#3']);
  });

  it('says why each write waits and for how long, and tells two to one URL apart', async () => {
    const { url } = await serve({ status: 503, headers: { 'Retry-After': '3600' } });
    const queue = createQueue();
    for (const title of ['Heron', '<b>']) {
      watch(queue.post(url, { title, password: 'SECRET' }, DURABLE));
    }
    await until(() => entries()[0]?.waitingFor === 'retry-after' && entries().length === 2);

    spyOn(Date, 'now').and.returnValue(entries()[1].createdAt + 20 * 60_000);
    openOutbox();
    expect(texts('.list .write')).toEqual([
      `#1 POST ${url} “Heron” waiting for Retry-After (503) 20 min Retry Discard`,
      `#2 POST ${url} “<b>” waiting for another write 20 min Retry Discard`,
    ]);
    expect(root.innerHTML).not.toContain('SECRET');
  });

  it('discards one write at a double click, though the next slides under the pointer', async () => {
    const server = await serve({ status: 422 }, { status: 422 }, {});
    const queue = createQueue();
    for (const path of ['a', 'b']) await failureOf(queue.put(`${server.url}/${path}`, {}, DURABLE));
    openOutbox();
    const clickFirst = (label: string, detail: number) =>
      all(`[aria-label^=${label}]`)[0].dispatchEvent(new MouseEvent('click', { detail }));
    clickFirst('Discard', 1);
    await until(() => entries().length === 1);
    const press = new MouseEvent('mousedown', { detail: 2, cancelable: true });
    all('[aria-label^=Discard]')[0].dispatchEvent(press);
    expect(press.defaultPrevented).withContext('the next Discard takes no focus').toBeTrue();
    clickFirst('Discard', 2);
    clickFirst('Retry', 1);
    await until(() => !entries().length);
    expect((await server.seen()).length)
      .withContext('the second was there to retry')
      .toBe(3);
  });

  it('keeps the focus after Discard, so that Escape still closes the panel', async () => {
    const { url } = await serve({ status: 422 });
    await failureOf(createQueue().put(url, {}, DURABLE));
    openOutbox();
    const [discard] = all('[aria-label^=Discard]');
    discard.focus();
    discard.click();
    await until(() => !all('.list .write').length);
    expect(root.activeElement).toBe(all('.list')[0]);
    root.activeElement!.dispatchEvent(
      new KeyboardEvent('keydown', { key: 'Escape', bubbles: true }),
    );
    expect(all('.panel')).toEqual([]);
  });
});
