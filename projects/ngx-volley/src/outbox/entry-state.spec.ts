import { EntryEvent, entryTransition, stateOf } from './entry-state';
import { Progress } from './stored-write';

describe("an outbox entry's transition", () => {
  const now = 1_000_000;
  const failure = (isTransient: boolean, more = {}): EntryEvent => ({
    type: 'attempt-failed',
    now,
    outcome: { delivery: 'refused', isTransient },
    retryAfterMs: 0,
    jitter: 1,
    ...more,
  });
  const claim: EntryEvent = { type: 'claim', now };
  const retry: EntryEvent = { type: 'retry', isCorrected: false };
  const after = (write: Progress & { creates?: unknown }, ...events: EntryEvent[]): any =>
    events.reduce<any>((before, event) => {
      const change = entryTransition(before, event);
      return change === 'drop' ? 'dropped' : { ...before, ...change };
    }, write);

  const STATES = { waiting: {}, sending: { isSending: true }, failed: { failed: true } };
  const TABLE: [string, EntryEvent, ...string[]][] = [
    // From waiting, sending and failed.
    ['a claim', claim, 'sending', 'sending', 'failed'],
    ['a transient failure', failure(true), 'waiting', 'waiting', 'failed'],
    ['a 401', failure(false, { error: { status: 401 } }), 'waiting', 'waiting', 'failed'],
    ['a refusal', failure(false), 'waiting', 'failed', 'failed'],
    ['a release', { type: 'release' }, 'waiting', 'waiting', 'failed'],
    ['a retry', retry, 'waiting', 'sending', 'waiting'],
    ['a later write', { type: 'overtaken', method: 'PUT' }, 'waiting', 'sending', 'failed'],
  ];
  for (const [name, event, ...states] of TABLE) {
    it(`leads by ${name} to ${states}`, () => {
      expect(Object.values(STATES).map((write) => stateOf(after(write, event)) as string)).toEqual(
        states,
      );
    });
  }

  it('doubles its pause up to 30 s, and takes a longer one from the server', () => {
    const pauseAfter = (attempts, more?) => after({ attempts }, claim, failure(true, more)).pauseMs;
    expect([0, 1, 2, 20].map((attempts) => pauseAfter(attempts))).toEqual([250, 500, 1000, 30_000]);
    expect([pauseAfter(0, { jitter: 0 }), pauseAfter(0, { retryAfterMs: 90_000 })]).toEqual([
      125, 90_000,
    ]);
  });

  it('remembers that an attempt may have arrived, also one whose sender died', () => {
    const lost = failure(true, { outcome: { delivery: 'unknown', isTransient: true } });
    expect(after({}, claim, failure(true)).mayHaveArrived).toBeFalse();
    expect(after({}, claim, lost, claim, failure(true)).mayHaveArrived).toBeTrue();
    expect(after({}, claim, claim).mayHaveArrived).toBeTrue();
  });

  it('fails after its last strike, and counts none for an early attempt', () => {
    const strike = failure(true, { maxStrikes: 2 });
    expect(stateOf(after({}, claim, strike, claim, strike))).toBe('waiting');
    expect(stateOf(after({}, claim, strike, { type: 'claim', now: now + 250 }, strike))).toBe(
      'failed',
    );
  });

  it('is not sent past its age, unless the app retries it', () => {
    const old = after({ expiresAt: now - 1 }, claim);
    expect([stateOf(old), old.error.kind]).toEqual(['failed', 'timeout']);
    expect(stateOf(after(old, retry, claim))).toBe('sending');
  });

  it('is not sent over a later write, unless the app corrects it', () => {
    const by = (method): EntryEvent => ({ type: 'overtaken', method });
    expect(after({}, by('PUT'), by('PATCH'), claim)).toBe('dropped');
    expect(stateOf(after({}, by('PATCH'), claim))).toBe('failed');
    expect(stateOf(after({ creates: {} }, by('PUT'), claim))).toBe('failed');
    expect(
      stateOf(after({ failed: true }, by('PUT'), { type: 'retry', isCorrected: true }, claim)),
    ).toBe('sending');
  });
});
