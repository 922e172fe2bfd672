import { HttpTestingController } from '@angular/common/http/testing';
import { PLATFORM_ID } from '@angular/core';
import { ComponentFixture, TestBed } from '@angular/core/testing';
import { ImageLoader, RequestQueueService, withRules } from 'ngx-volley';
import { VolleyDevtools } from 'ngx-volley/devtools';
import { firstValueFrom } from 'rxjs';
import { Setup, mockedQueue, useFakeClock, watch } from '../test/queue';
import { serve } from '../test/server';

describe('<volley-devtools>', () => {
  const tick = useFakeClock();
  let queue: RequestQueueService;
  let http: HttpTestingController;
  let fixture: ComponentFixture<VolleyDevtools>;
  let root: ShadowRoot;

  function setUp(setup: Setup = {}, before = () => {}) {
    const retryPolicy = { timeoutMs: () => Infinity, retryDelayMs: () => 200 };
    ({ queue, http } = mockedQueue({ partition: () => null, retryPolicy, ...setup }));
    before();
    fixture = TestBed.createComponent(VolleyDevtools);
    root = fixture.nativeElement.shadowRoot;
    fixture.componentRef.setInput('open', true);
    TestBed.tick();
  }

  function draw(ms = 200) {
    tick(ms);
    TestBed.tick();
  }

  const all = (selector: string) => [...root.querySelectorAll<HTMLElement>(selector)];
  const textOf = (element: HTMLElement) => element.innerText.replace(/\s+/g, ' ').trim();
  const texts = (selector: string) => all(selector).map(textOf);

  function click(text: string) {
    const [button] = all('button').filter((each) => textOf(each).includes(text));
    button.click();
    TestBed.tick();
  }

  function press(key: string) {
    root.activeElement!.dispatchEvent(new KeyboardEvent('keydown', { key, bubbles: true }));
    TestBed.tick();
  }

  function filter(text: string) {
    const box = root.querySelector('input')!;
    box.value = text;
    box.dispatchEvent(new Event('input'));
    TestBed.tick();
  }

  function load(url: string, options = {}) {
    watch(queue.get(url, options));
    http.match(() => true).forEach((request) => request.flush('SECRET'));
  }

  function fail(url: string, status: number, options = {}) {
    watch(queue.get(url, { retryPolicy: null, ...options }));
    const request = http.expectOne(url);
    if (status) request.flush('SECRET', { status, statusText: 'SECRET' });
    else request.error(new ProgressEvent('error'));
  }

  function cancel(url: string) {
    watch(queue.get(url)).leave();
    http.match(url);
  }

  it('draws the wait, the attempts and the pause to scale, while they happen', () => {
    setUp();
    queue.stop();
    watch(queue.get('/a', { priority: 'high' }));
    tick(100);
    queue.start();
    draw(300);
    expect(all('.bars')[0].title).toBe('waiting 100 ms, network 300 ms');
    http.expectOne('/a').flush('', { status: 503, statusText: 'Busy' });
    tick(600);
    http.expectOne('/a').flush(1);
    draw();
    const bars = all('.bars i').map(({ className, style }) => [className, style.left, style.width]);
    expect(bars).toEqual([
      ['waiting', '0%', '10%'],
      ['network', '10%', '30%'],
      ['pause', '40%', '20%'],
      ['network', '60%', '40%'],
    ]);
    const cells = ['.status', '.url', '.priority', '.source', '.tries', '.time'].flatMap(texts);
    expect(cells).toEqual(['200', 'GET /a', 'high', 'network', '2', '1 s']);
  });

  it('tells where responses came from, and why one was not cached', () => {
    setUp();
    watch(queue.get('/a', { ttl: 1000 }));
    load('/a', { ttl: 1000 });
    load('/a');
    load('/b');
    draw();
    expect(texts('.source')).toEqual(['network', 'shared', 'memory', 'network']);
    expect(texts('.verdict')).toEqual(['stored', 'stored', 'hit', '× no lifetime']);
    expect(textOf(all('dl')[0])).toContain('hit rate 25%');
    click('/b');
    expect(texts('.why')[0]).toContain('did not say how long the response stays good');
  });

  it('tells which rule gave a request which options', () => {
    const rules = withRules(
      { match: /b$/, priority: 'low' },
      { match: '/c', ttl: 1 },
      { match: '/', ttl: 1000, timeout: 5 },
    );
    setUp({ features: [rules] });
    load('/b');
    draw();
    click('/b');
    expect(texts('.rule')).toEqual([
      'Options from rule 1 (/b$/): priority',
      'Options from rule 3 (/): timeout, ttl',
    ]);
  });

  it("says that the browser's cache has an image that an element loaded", async () => {
    const server = await serve({
      text: '<svg xmlns="http://www.w3.org/2000/svg" width="1" height="1"/>',
      headers: { 'Content-Type': 'image/svg+xml', 'Cache-Control': 'max-age=60' },
    });
    setUp();
    await firstValueFrom(TestBed.inject(ImageLoader).get(server.otherOriginUrl));
    draw();
    expect(texts('.verdict')).toEqual(['× by browser']);
  });

  it('puts the latest burst first, and takes up a request that began before it', () => {
    setUp({}, () => watch(queue.get('/early')));
    http.expectOne('/early').flush(1);
    tick(5000);
    load('/b');
    load('/c');
    draw();
    expect(texts('.url')).toEqual(['GET /b', 'GET /c', 'GET /early']);
    expect(all('.burst').length).toBe(2);
  });

  it('pauses, resumes and clears the list', () => {
    setUp();
    load('/a');
    click('Pause');
    load('/b');
    draw();
    expect(texts('.url')).toEqual(['GET /a']);
    click('Resume');
    expect(texts('.url')).toEqual(['GET /a', 'GET /b']);
    click('Clear list');
    expect(texts('.url')).toEqual([]);
  });

  it('keeps 500 requests and shows 100, and draws nothing between frames', () => {
    setUp();
    for (let n = 1; n <= 3000; n++) load(`/n/${n}/`);
    TestBed.tick();
    expect(all('.url').length).toBe(0);
    draw();
    expect(all('.url').length).toBe(100);
    expect(texts('.note')[0]).toMatch(/^400 older/);
    filter('GET /n/2501/');
    expect(texts('.url')).toEqual(['GET /n/2501/']);
    filter('/n/2500/');
    expect(texts('.url')).toEqual([]);
  });

  it('filters by the words that it shows', () => {
    setUp();
    load('/cached', { ttl: 1000 });
    load('/plain');
    fail('/missing', 404);
    fail('/silent', 0);
    cancel('/left');
    watch(queue.get('/running'));
    queue.stop();
    watch(queue.get('/held'));
    draw();
    const found = (words: string) => (filter(words), texts('.url').map((url) => url.slice(5)));
    expect(found('failed')).toEqual(['missing', 'silent']);
    expect(found('No response')).toEqual(['silent']);
    expect(found('cancelled')).toEqual(['left']);
    expect(found('done')).toEqual(['cached', 'plain']);
    expect(found('no lifetime')).toEqual(['plain']);
    expect(found('in flight')).toEqual(['running']);
    expect(found('queued')).toEqual(['held']);
    click('Cache');
    filter('fresh');
    expect(texts('.entry .url')).toEqual(['/cached']);
  });

  it('says why a request failed or was cancelled, without the words of its error', () => {
    setUp();
    fail('/missing', 404);
    fail('/wrong', 422);
    fail('/silent', 0);
    cancel('/left');
    watch(queue.get('/uncached', { cache: 'only-if-cached' }));
    draw();
    expect(texts('.status')).toEqual(['404', '422', 'failed', '–', '504']);
    expect(texts('.verdict')).toEqual([
      'not found',
      'refused',
      'no response',
      'cancelled',
      'not cached',
    ]);
    click('/missing');
    expect(texts('.why')).toEqual([
      'Why it failed. The server has nothing at this URL. The status was 404.',
    ]);
    expect(root.innerHTML).not.toContain('SECRET');
    click('/left');
    expect(texts('.why')[0]).toMatch(/^Why it was cancelled\. Nobody wanted it/);
  });

  it('marks a stale response that covers a failure', () => {
    setUp();
    const options = { ttl: 1000, staleIfError: 60_000 };
    load('/a', options);
    tick(1100);
    fail('/a', 503, options);
    draw();
    expect(texts('.status')).toEqual(['200', 'stale']);
    filter('failed');
    expect(texts('.verdict')).toEqual(['refresh failed']);
    click('/a');
    expect(texts('.why')[0]).toMatch(/^Why it is stale\..*The status was 503/);
  });

  it('goes on listing failures after a flood, those that end after it too', () => {
    setUp();
    fail('/early', 404);
    watch(queue.get('/late', { retryPolicy: null }));
    for (let n = 0; n < 600; n++) cancel(`/images/${n}`);
    http.expectOne('/late').flush('', { status: 500, statusText: 'Broken' });
    draw();
    expect(texts('.error .url')).toEqual(['GET /early', 'GET /late']);
    expect(all('.url').length).toBe(102);
  });

  it('keeps only the last 100 failures', () => {
    setUp();
    for (let n = 1; n <= 150; n++) fail(`/n/${n}`, 404);
    draw();
    expect([all('.url').length, texts('.url')[0]]).toEqual([100, 'GET /n/51']);
  });

  it('sorts all that it keeps by time, the slowest first', () => {
    setUp();
    for (const ms of [100, 400, 200]) {
      watch(queue.get(`/${ms}`));
      tick(ms);
      http.expectOne(`/${ms}`).flush(1);
    }
    for (let n = 0; n < 200; n++) load(`/n/${n}`);
    draw();
    click('Slowest first');
    expect(texts('.url').slice(0, 3)).toEqual(['GET /400', 'GET /200', 'GET /100']);
    expect(all('.bars i').map(({ style }) => style.width)).toEqual(['100%', '50%', '25%']);
    expect(texts('.note')[0]).toMatch(/^103 quicker/);
  });

  it('stays paused through a change of tab, and while closed', () => {
    setUp();
    load('/a');
    click('Pause');
    load('/b');
    ['Cache', 'Requests', 'Volley', 'Volley'].forEach(click);
    draw();
    expect(texts('.url')).toEqual(['GET /a']);
  });

  it('keeps a bounded story of a request that is retried without end', () => {
    setUp();
    watch(queue.get('/a'));
    for (let n = 0; n < 100; n++) {
      http.expectOne('/a').flush('', { status: 503, statusText: 'Busy' });
      tick(200);
    }
    draw();
    click('/a');
    expect(all('li').length).toBe(40);
    expect(texts('li').pop()).toContain('attempt 101');
  });

  it('lists the cache, invalidates one entry and clears all', () => {
    setUp();
    load('/a?page=2', { ttl: 60_000, cacheTags: ['feed'] });
    tick(1000);
    load('/a', { ttl: 60_000 });
    draw(1000);
    click('Cache');
    expect(texts('.entry .url')).toEqual(['/a', '/a?page=2 feed']);
    click('Invalidate');
    expect(texts('.state')).toEqual(['invalidated', 'fresh for 58 s']);
    expect([queue.cache.get('/a'), queue.cache.get('/a?page=2')]).toEqual([undefined, 'SECRET']);
    click('Clear cache');
    expect([queue.cache.entries(), all('.state')]).toEqual([[], []]);
  });

  it("shows the app's tags of an entry, and none of the library's own", () => {
    setUp();
    void queue.prefetch('/a', { ttl: 60_000, cacheTags: ['feed'], pin: true });
    draw();
    http.expectOne('/a').flush(1);
    click('Cache');
    expect(texts('.entry .tag')).toEqual(['feed']);
  });

  it('shows no token, and shows markup as text', () => {
    setUp({ partition: () => 'SECRET' });
    const options = { ttl: 9000, headers: { Authorization: 'SECRET' }, tag: 'SECRET' };
    load('https://ann:SECRET@api.test/<img>?page=2&access_token=SECRET#SECRET', options);
    draw();
    click('api.test');
    expect(texts('.url')).toEqual(['GET https://api.test/<img>?page=2&access_token=…']);
    expect(root.innerHTML).not.toContain('SECRET');
    click('Cache');
    expect(all('.entry .url').length).toBe(1);
    expect(root.innerHTML).not.toContain('SECRET');
  });

  it('is driven by keyboard', () => {
    setUp();
    ['/a', '/b', '/c'].forEach((url) => load(url));
    draw();
    const rows = all('.list button');
    expect(rows.map((row) => row.tabIndex)).toEqual([0, -1, -1]);
    rows[0].focus();
    press('End');
    press('ArrowUp');
    expect(root.activeElement).toBe(rows[1]);
    expect(rows.map((row) => row.tabIndex)).toEqual([-1, 0, -1]);
    all('[role=tab]')[0].focus();
    press('ArrowRight');
    expect(texts('[aria-selected=true]:is([role=tab])')).toEqual(['Cache']);
    press('Escape');
    expect([all('.panel'), root.activeElement]).toEqual([[], all('.launcher')[0]]);
  });

  it('opens and takes the focus at Alt+Shift+V, until it is destroyed', () => {
    setUp();
    click('Volley');
    const pressInPage = (keys: KeyboardEventInit) =>
      document.body.dispatchEvent(
        new KeyboardEvent('keydown', { code: 'KeyV', bubbles: true, cancelable: true, ...keys }),
      );
    pressInPage({ key: 'V', shiftKey: true });
    expect(fixture.componentInstance.open()).toBe(false);
    const onMac = { key: '◊', altKey: true, shiftKey: true };
    pressInPage(onMac);
    TestBed.tick();
    expect([all('.panel').length, root.activeElement]).toEqual([1, all('.launcher')[0]]);
    fixture.destroy();
    expect(pressInPage(onMac)).withContext('the page has its key back').toBe(true);
  });

  it('keeps the focus in a list whose row goes, so that the keys still work', () => {
    setUp();
    load('/first');
    draw();
    all('.list button')[0].focus();
    TestBed.tick();
    for (let n = 0; n < 100; n++) load(`/n/${n}`);
    draw();
    expect(root.activeElement).toBe(all('.list')[0]);
    press('ArrowDown');
    expect(root.activeElement).toBe(all('.list button')[0]);
  });

  it('has room for the filter and for each result on a phone', () => {
    setUp();
    fail('/silent', 0);
    draw();
    // What a screen of 320 px leaves.
    all('.panel')[0].style.width = '296px';
    expect(all('input')[0].offsetWidth).toBeGreaterThan(250);
    for (const { scrollWidth, clientWidth } of all('.panel, .verdict, .status')) {
      expect(scrollWidth).toBeLessThanOrEqual(clientWidth);
    }
  });

  it('sets no timer while closed and idle, or once destroyed', () => {
    setUp();
    click('Volley');
    load('/a');
    draw(2000);
    expect(timersSetBy(() => tick(5000))).toEqual([]);
    fixture.destroy();
    expect(timersSetBy(() => load('/b'))).not.toContain(200);
  });

  it('draws and records nothing on the server', () => {
    setUp({ providers: [{ provide: PLATFORM_ID, useValue: 'server' }] });
    expect(timersSetBy(() => load('/a'))).not.toContain(200);
    expect(all('div')).toEqual([]);
  });
});

/** Not by a spy, which would put the fake clock's function back after that has been uninstalled. */
function timersSetBy(work: () => void) {
  const delays: number[] = [];
  const { setTimeout } = window;
  window.setTimeout = ((run, ms) => (delays.push(ms), setTimeout(run, ms))) as never;
  work();
  window.setTimeout = setTimeout;
  return delays;
}
