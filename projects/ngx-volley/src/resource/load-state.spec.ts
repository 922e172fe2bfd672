import fc from 'fast-check';
import { LoadEvent, LoadState, initialState, transition } from './load-state';

describe("a resource's load state", () => {
  const begin: LoadEvent = { type: 'begin' };
  const refresh: LoadEvent = { type: 'refresh', reason: 'refresh' };
  const end = (outcome): LoadEvent => ({ type: 'end', outcome });
  const change = (suspect: any = 'none', action: any = 'invalidate'): LoadEvent => ({
    type: 'change',
    action,
    reason: 'request',
    suspect,
  });
  const due = initialState({ wastedLoads: 0, delayedLoads: 0 });
  const after = (state: LoadState, ...events: LoadEvent[]) => events.reduce(transition, state);
  const looping = after(due, begin, end('failure'), refresh, begin, end('failure'));

  const STATES = [
    after(due, { type: 'stop' }),
    after(looping, change('recent')),
    after(due, { type: 'begin', isWriting: true }),
    due,
    after(due, begin),
  ];
  const TABLE: [LoadEvent, string][] = [
    // The first row names the columns.
    [{ type: 'value' }, 'idle cooling-down deferred due loading'],
    [refresh, 'due due deferred due loading'],
    [{ type: 'reconnect' }, 'due due deferred due loading'],
    [change(), 'due due deferred due due'],
    [{ type: 'cooled-down' }, 'idle due deferred due loading'],
    [{ type: 'write-began' }, 'idle cooling-down deferred due deferred'],
    [{ type: 'writes-ended' }, 'idle cooling-down due due loading'],
    [begin, 'loading loading loading loading loading'],
    [end('success'), 'idle cooling-down deferred due idle'],
    [end('failure'), 'idle cooling-down deferred due idle'],
    [{ type: 'stop' }, 'idle idle idle idle idle'],
  ];
  for (const [event, kinds] of TABLE) {
    it(`goes by ${JSON.stringify(event)} to ${kinds}`, () => {
      expect(STATES.map((state) => after(state, event).load.kind).join(' ')).toBe(kinds);
    });
  }

  it('lets a follow-up finish though changes keep coming, and then loads again', () => {
    const overtaken = after(due, begin, change(), begin, change('none', 'remove'), change());
    expect(overtaken.load).toEqual(jasmine.objectContaining({ kind: 'loading', missed: 'remove' }));
    expect(after(overtaken, end('success')).load.kind).toBe('due');
  });

  it('loads again after a failure if the browser came online meanwhile, unless the server asks for a pause', () => {
    const reconnected = after(due, begin, { type: 'reconnect' });
    const kinds = ['failure', 'paused', 'success'].map(
      (outcome) => after(reconnected, end(outcome)).load.kind,
    );
    expect(kinds).toEqual(['due', 'idle', 'idle']);
  });

  describe('over random events', () => {
    const events = fc.array(
      fc.constantFrom<LoadEvent>(
        ...TABLE.map(([event]) => event),
        ...['running', 'recent'].map((suspect) => change(suspect)),
        change('none', 'remove'),
        { type: 'begin', isWriting: true },
        end('wasted'),
        end('paused'),
      ),
      { maxLength: 30, size: 'max' },
    );

    /** Does what the loader would until nothing is planned. `play` gives the events of each load. */
    function runToRest(state: LoadState, play: LoadEvent[]) {
      const loads: string[] = [];
      for (let turn = 0; state.load.kind !== 'idle' && turn < 50; turn++) {
        const { load } = state;
        if (load.kind === 'due') loads.push(load.reason);
        const next = {
          'cooling-down': [{ type: 'cooled-down' }],
          deferred: [{ type: 'writes-ended' }],
          due: [begin],
          loading: play,
        };
        state = after(state, ...(next[load.kind] as LoadEvent[]));
      }
      return { loads, isAtRest: state.load.kind === 'idle' };
    }

    const holds = (test: (state: LoadState) => boolean) =>
      expect(() =>
        fc.assert(
          fc.property(events, (all) => test(after(due, ...all))),
          { seed: 20, numRuns: 2000 },
        ),
      ).not.toThrow();

    it("begins a load after any change that is not a load's own", () =>
      holds((state) => runToRest(after(state, change()), [end('success')]).loads.length === 1));

    it('asks the server after a refresh that it accepts, whatever changes follow', () =>
      holds((state) => {
        const asked = after(state, refresh);
        return (
          asked === state ||
          runToRest(after(asked, change()), [end('success')]).loads[0] === 'refresh'
        );
      }));

    it('comes to rest though each load fails and invalidates itself', () =>
      holds((state) => {
        const { loads, isAtRest } = runToRest(state, [change('running'), end('failure')]);
        return isAtRest && loads.length <= 4;
      }));
  });
});
