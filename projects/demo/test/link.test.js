import assert from 'node:assert/strict';
import { randomBytes } from 'node:crypto';
import { afterEach, beforeEach, describe, it, mock } from 'node:test';
import { Link } from '../server/link.js';

describe('the simulated link', () => {
  // 1,000 bytes a millisecond.
  const settings = { bitsPerSecond: 8e6, rttMs: 80 };
  let link;

  beforeEach(() => {
    mock.timers.enable({ apis: ['setTimeout', 'Date'] });
    link = new Link(settings, () => Date.now());
  });
  afterEach(() => mock.timers.reset());

  function send(bytes, delayMs) {
    const call = { body: randomBytes(bytes), chunks: [], endedAt: null };
    const sink = {
      write: (chunk) => call.chunks.push(chunk),
      end: () => (call.endedAt = Date.now()),
    };
    call.abort = link.send(call.body, sink, delayMs);
    return call;
  }

  function advance(ms) {
    for (let i = 0; i < ms; i++) mock.timers.tick(1);
  }

  it("delivers a body in pieces after the round trip, the server's time and its own length", () => {
    const call = send(50_000, 20);
    advance(200);
    assert.equal(call.endedAt, 150);
    assert.ok(call.chunks.length > 2);
    assert.deepEqual(Buffer.concat(call.chunks), call.body);
  });

  it('delivers responses first in, first out, whatever their size', () => {
    const calls = [send(60_000), send(10_000), send(30_000)];
    advance(200);
    assert.deepEqual(
      calls.map((call) => call.endedAt),
      [140, 150, 180],
    );
  });

  it('loses no bandwidth when its timer is late', () => {
    const calls = [send(10_000), send(90_000)];
    advance(80);
    mock.timers.tick(100);
    assert.ok(calls.every((call) => call.endedAt !== null));
  });

  it('slows a response that is under way', () => {
    const call = send(100_000);
    advance(130);
    link.configure({ ...settings, bitsPerSecond: 1.6e6 });
    advance(300);
    assert.equal(call.endedAt, 380);
  });

  it('carries an aborted response for one more round trip, to nobody', () => {
    const [aborted, kept] = [send(500_000), send(100_000)];
    advance(100);
    aborted.abort();
    const received = aborted.chunks.length;
    advance(600);
    assert.equal(aborted.chunks.length, received);
    assert.equal(aborted.endedAt, null);
    assert.equal(kept.endedAt, 280);
    assert.equal(link.bytesMoved, 200_000);
  });

  it('ends an empty body, and any body on an unlimited link, right after the round trip', () => {
    link.configure({ ...settings, bitsPerSecond: Infinity });
    const calls = [send(0), send(1e6)];
    advance(81);
    assert.ok(calls.every((call) => call.endedAt >= 80));
  });

  it('names a bad setting', () => {
    assert.throws(() => link.configure({ ...settings, bitsPerSecond: 0 }), /bitsPerSecond is 0/);
    assert.throws(() => link.configure({ ...settings, rttMs: NaN }), /rttMs is NaN/);
  });
});
