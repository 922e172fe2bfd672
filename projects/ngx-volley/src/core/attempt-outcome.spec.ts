import { AttemptEnd, AttemptFacts, invalidatesCache, outcomeOf } from './attempt-outcome';

describe('what became of an attempt', () => {
  const METHODS = ['GET', 'HEAD', 'QUERY', 'POST', 'PUT', 'PATCH', 'DELETE'];
  const STATUSES = Array.from({ length: 400 }, (_, index) => 200 + index);
  const ask = (end: AttemptEnd, facts: AttemptFacts) => {
    const { delivery, isTransient } = outcomeOf(end, facts);
    return isTransient ? `${delivery}, transient` : delivery;
  };

  const BY_CLASS = { 2: 'taken', 3: 'unknown', 4: 'refused', 5: 'unknown' };
  const UNREACHABLE = [502, 503, 504, 511, 520, 521, 522, 523, 524, 530];
  const BY_STATUS = {
    408: 'refused, transient',
    425: 'refused, transient',
    429: 'refused, transient',
    ...Object.fromEntries(UNREACHABLE.map((status) => [status, 'unknown, transient'])),
  };

  /** The statuses whose outcome is not that of a first attempt with default options. */
  function exceptions(facts: AttemptFacts) {
    const outcomes = STATUSES.map(
      (status) => [status, ask({ type: 'response', status }, facts)] as const,
    );
    return Object.fromEntries(
      outcomes.filter(
        ([status, outcome]) =>
          outcome !== (BY_STATUS[status] ?? BY_CLASS[Math.floor(status / 100)]),
      ),
    );
  }

  for (const method of METHODS) {
    it(`goes by the status alone for a first ${method}`, () => {
      expect(exceptions({ method })).toEqual({});
      expect(exceptions({ method, hasIdempotencyKey: true })).toEqual({});
    });

    it(`allows for the first attempt's effect on a repeated ${method}`, () => {
      const gone = method === 'DELETE' ? { 404: 'taken', 410: 'taken' } : {};
      expect(exceptions({ method, isRepeat: true })).toEqual(gone as never);
      expect(exceptions({ method, isRepeat: true, hasIdempotencyKey: true })).toEqual({
        ...gone,
        409: 'unknown, transient',
      } as never);
    });
  }

  it('lets shouldRetryServerErrors decide for every 5xx, and for nothing else', () => {
    const changed = (shouldRetryServerErrors) =>
      Object.keys(exceptions({ method: 'PUT', shouldRetryServerErrors })).map(Number);
    expect(changed(false)).toEqual(UNREACHABLE);
    expect(changed(true)).toEqual(STATUSES.filter((status) => status >= 500 && !BY_STATUS[status]));
  });

  const ENDS: [AttemptEnd, string, boolean][] = [
    [{ type: 'rejected' }, 'not-sent', false],
    [{ type: 'no-response', wasOffline: true }, 'not-sent, transient', false],
    [{ type: 'no-response' }, 'unknown, transient', true],
    [{ type: 'interceptor-error' }, 'unknown', true],
    [{ type: 'response', status: 200, from: 'portal' }, 'unknown, transient', true],
    [{ type: 'response', status: 200, from: 'login' }, 'unknown', true],
    [{ type: 'response', status: 204 }, 'taken', true],
    [{ type: 'response', status: 412 }, 'refused', true],
    [{ type: 'response', status: 422 }, 'refused', false],
  ];
  for (const [end, outcome, invalidates] of ENDS) {
    it(`is "${outcome}" after ${JSON.stringify(end)}`, () => {
      for (const method of METHODS) {
        for (const isRepeat of [false, true]) expect(ask(end, { method, isRepeat })).toBe(outcome);
      }
      expect(invalidatesCache(end, outcomeOf(end, { method: 'PUT' }))).toBe(invalidates);
    });
  }
});
