import { withRules } from 'ngx-volley';
import { useFakeClock, watch } from '../../test/queue';
import { http, loaded, look, open, queue, respond, setUp, settle } from '../../test/resource';

describe('a resource', () => {
  useFakeClock();

  it('keeps a draft that was set by hand when its PUT is refused', async () => {
    setUp();
    const ref = await loaded();
    ref.set('draft');
    watch(queue.put('/a', 'draft'));
    await respond('/a', '', 422);
    expect(look(ref)).toEqual(['local', 'draft', false]);
    http.verify();
  });

  it('shows its stale copy while it waits for the network', async () => {
    setUp();
    const options = { ttl: 1000, staleIfError: 60_000, waitForNetwork: true };
    queue.cache.put('/a', 'old', options);
    jasmine.clock().tick(2000);
    spyOnProperty(navigator, 'onLine').and.returnValue(false);
    const ref = await open(() => '/a', options);
    expect([ref.value(), ref.stale()]).toEqual(['old', true]);
  });

  it('shows what a write has invalidated as stale under softTtl, while the link hangs', async () => {
    setUp({ features: [withRules({ match: '/', softTtl: 60_000 })] });
    watch(queue.get('/a'));
    await respond('/a', 'old');
    watch(queue.post('/b', 1));
    await respond('/b', '');
    const ref = await open(() => '/a');
    expect([ref.value(), ref.stale()]).toEqual(['old', true]);
    await respond('/a', 'new');
    expect(look(ref)).toEqual(['resolved', 'new', false]);
  });

  it('answers a reload() during a refresh on focus by a newer request', async () => {
    setUp();
    const ref = await loaded({ refreshOnFocus: true });
    document.dispatchEvent(new Event('visibilitychange'));
    await settle();
    const older = http.expectOne('/a');
    ref.reload();
    await settle();
    if (!older.cancelled) older.flush('old');
    await respond('/a', 'new');
    expect(ref.value()).toBe('new');
  });
});
