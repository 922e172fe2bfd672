import assert from 'node:assert/strict';
import { request } from 'node:http';
import { afterEach, beforeEach, describe, it } from 'node:test';
import sharp from 'sharp';
import { serveDemo } from '../server/server.js';

describe('the demo server', () => {
  let server;
  beforeEach(async () => {
    server = await serveDemo(0);
    server.network.configure({ latencyMs: 0, megabits: 1000 });
  });
  afterEach(() => server.close());

  /** Not fetch, which would tidy a path before sending it. */
  function send(path, { method = 'GET', account = 'a', headers, body } = {}) {
    const token = account && { Authorization: `Bearer demo-token-${account}` };
    const options = { host: '127.0.0.1', port: server.port, path, method };
    return new Promise((resolve, reject) => {
      request({ ...options, headers: { ...token, ...headers } }, async (response) => {
        const bytes = Buffer.concat(await response.toArray());
        const { statusCode: status, headers } = response;
        resolve({ status, headers, bytes, json: () => JSON.parse(bytes) });
      })
        .on('error', reject)
        .end(body);
    });
  }
  const like = (id, liked) =>
    send(`/api/photos/${id}/like`, { method: 'PUT', body: JSON.stringify({ liked }) });

  it('finds photos by every word, in any letter case, a page at a time', async () => {
    const first = (await send('/api/photos?q=LAKE%20dusk')).json();
    const second = (await send('/api/photos?q=LAKE%20dusk&page=2')).json();
    const found = [...first.photos, ...second.photos];
    assert.equal(new Set(found.map(({ id }) => id)).size, 36);
    assert.ok(found.every(({ scene, light }) => scene === 'lake' && light === 'dusk'));
    assert.equal(first.remaining - second.remaining, 18);
    assert.deepEqual((await send('/api/photos?q=(.*%FF')).json().photos, []);
    assert.deepEqual((await send('/api/photos?page=999')).json().photos, []);
  });

  it('responds with 304 to a known ETag, until a like changes the response', async () => {
    const { headers } = await send('/api/photos');
    assert.equal(headers['cache-control'], 'private, max-age=0');
    assert.equal(headers.vary, 'Authorization');
    const ask = () => send('/api/photos', { headers: { 'If-None-Match': headers.etag } });
    assert.equal((await ask()).status, 304);
    await like(2, true);
    assert.equal((await ask()).status, 200);
  });

  it('counts a repeated like once, and only as that account’s', async () => {
    const before = (await send('/api/photos/2')).json();
    await like(2, true);
    const after = (await like(2, true)).json();
    const other = (await send('/api/photos/2', { account: 'b' })).json();
    assert.deepEqual([after.liked, after.likes], [true, before.likes + 1]);
    assert.deepEqual([other.liked, other.likes], [false, before.likes + 1]);
  });

  it('draws a different image for each photo, with no token needed', async () => {
    const paths = [1, 2, 3, 4, 5, 6].map((id) => `/images/${id}-small.jpg`);
    const images = await Promise.all(paths.map((path) => send(path, { account: null })));
    assert.equal(new Set(images.map(({ headers }) => headers.etag)).size, paths.length);
    const { format, width, height } = await sharp(images[0].bytes).metadata();
    assert.deepEqual([format, width, height], ['jpeg', 360, 240]);
    assert.equal(images[0].headers['cache-control'], 'public, max-age=86400');
  });

  it('makes a note once for each Idempotency-Key, with an id of its own, for one account', async () => {
    const post = (title, options) =>
      send('/api/notes', {
        method: 'POST',
        headers: { 'Idempotency-Key': 'first' },
        body: JSON.stringify({ id: 'mine', title, createdAt: 1 }),
        ...options,
      });
    const titles = async (account) =>
      (await send('/api/notes', { account })).json().map(({ title }) => title);
    const [first, repeat] = await Promise.all([post('Heron'), post('Heron')]);
    assert.deepEqual([first.status, first.json().id], [201, 3]);
    assert.deepEqual([repeat.status, repeat.json()], [201, first.json()]);
    assert.match((await post('Otter')).json().message, /used for another request/);
    await post('Otter', { account: 'b' });
    assert.deepEqual(await titles('a'), ['Heron', 'Packing list']);
    assert.deepEqual(await titles('b'), ['Otter', 'Packing list']);
  });

  it('serves the benchmarks, which the race links to, as text', async () => {
    const { headers, bytes } = await send('/docs/benchmarks.md');
    assert.match(headers['content-type'], /^text\/plain/);
    assert.match(`${bytes}`, /^# Benchmarks/);
  });

  it('fails the set share of requests', async () => {
    await send('/network', { method: 'PATCH', body: '{"failurePercent":25}' });
    const responses = await Promise.all(Array.from({ length: 12 }, () => send('/api/photos/1')));
    assert.equal(responses.filter(({ status }) => status === 503).length, 3);
  });

  it('drops the API’s connections while down, and still serves the controls', async () => {
    await send('/network', { method: 'PATCH', body: '{"down":true}' });
    await assert.rejects(send('/api/photos'), { code: 'ECONNRESET' });
    assert.equal((await send('/network')).json().down, true);
  });

  it('changes no setting when one of them is bad', async () => {
    await send('/network', { method: 'PATCH', body: '{"down":true,"megabits":0}' });
    assert.equal((await send('/network')).json().down, false);
  });

  const put = (body) => ({ method: 'PUT', body });
  const note = (fields) => ({ method: 'POST', body: JSON.stringify({ createdAt: 1, ...fields }) });
  const patch = (body) => ({ method: 'PATCH', body });
  for (const [what, path, options, status, message] of [
    ['no token', '/api/me/avatar', { account: null }, 401, /token/],
    ['an unknown token', '/api/photos', { account: 'c' }, 401, /token/],
    ['page 0', '/api/photos?page=0', {}, 400, /^page must/],
    ['a page that is no number', '/api/photos?page=1e1', {}, 400, /^page must/],
    ['a long search', `/api/photos?q=${'a'.repeat(101)}`, {}, 400, /^q must/],
    ['an id past the last', '/api/photos/3001', {}, 404, /no such photo/],
    ['an id that is no number', '/api/photos/length', {}, 404, /no such photo/],
    ['a broken escape', '/api/photos/%E0%A4%A', {}, 404, /no such photo/],
    ['an unknown size', '/images/1-huge.jpg', {}, 404, /nothing at/],
    ['a wrong method', '/api/photos', { method: 'DELETE' }, 405, /only GET/],
    ['no body', '/api/photos/1/like', put(), 400, /JSON object/],
    ['a body cut short', '/api/photos/1/like', put('{"liked":'), 400, /JSON object/],
    ['a body of null', '/api/photos/1/like', put('null'), 400, /JSON object/],
    ['a large body', '/api/photos/1/like', put(' '.repeat(200_000)), 413, /1024 bytes/],
    ['a like that is no boolean', '/api/photos/1/like', put('{"liked":1}'), 400, /^liked must/],
    ['a note with no title', '/api/notes', note({ title: ' ' }), 422, /needs a title/],
    ['a title that is taken', '/api/notes', note({ title: 'PACKING list' }), 422, /Another note/],
    ['a title that is no text', '/api/notes', note({ title: 1 }), 400, /title must be text/],
    ['a note with no time', '/api/notes', note({ title: 'a', createdAt: '' }), 400, /^createdAt/],
    ['an edit with no text', '/api/notes/1', patch('{}'), 400, /text must be text/],
    ['another account’s note', '/api/notes/2', patch('{"text":""}'), 404, /no such note/],
    ['an empty photo', '/api/notes/1/photo', put(), 415, /not a JPEG/],
    ['an SVG as a photo', '/api/notes/1/photo', put('<svg width="9" height="9"/>'), 415, /JPEG/],
    ['a photo that is not there', '/api/notes/1/photo', {}, 404, /no photo/],
    ['a negative latency', '/network', patch('{"latencyMs":-1}'), 400, /^latencyMs must/],
    ['a number as text', '/network', patch('{"megabits":"4"}'), 400, /^megabits must/],
    ['an unknown setting', '/network', patch('{"__proto__":1}'), 400, /no setting/],
    ['a file outside the app', '/../../../package.json', {}, 404, /nothing at/],
    ['an escaped way out of the app', '/..%2f..%2f..%2fkarma.conf.js', {}, 404, /nothing at/],
    ['a missing file', '/missing.js', {}, 404, /no such file/],
  ]) {
    it(`refuses ${what} with ${status}, and says why`, async () => {
      const response = await send(path, options);
      assert.equal(response.status, status);
      assert.match(response.json().message, message);
      assert.equal(response.headers['cache-control'], 'no-store');
    });
  }
});
