import { PrioritizedSource, Priority, priorityMerge } from 'ngx-volley';
import { NEVER, Subject, defer, from, of, take, throwError } from 'rxjs';
import { watch } from '../../test/queue';

describe('priorityMerge', () => {
  const merge = <T>(concurrency: number, items: PrioritizedSource<T>[]) =>
    from(items).pipe(priorityMerge(concurrency));

  it('gives a free slot to the highest priority, and to equals in order', () => {
    const blocker = new Subject<string>();
    const seen = watch(
      merge(1, [
        { source: blocker },
        { priority: Priority.LOW, source: of('low') },
        { source: of('first') },
        { source: ['second'] },
        { priority: Priority.HIGH, source: of('high') },
        { priority: Priority.IMMEDIATE, source: of('immediate') },
      ]),
    );
    expect(seen.values).toEqual(['immediate']);
    expect(seen.completed).toBeFalse();
    blocker.complete();
    expect(seen.values).toEqual(['immediate', 'high', 'first', 'second', 'low']);
    expect(seen.completed).toBeTrue();
  });

  it('runs no more sources than its concurrency, for each subscriber', () => {
    let started = 0;
    const merged = merge(2, Array(5).fill({ source: defer(() => (started++, NEVER)) }));
    watch(merged);
    expect(started).toBe(2);
    watch(merged);
    expect(started).toBe(4);
  });

  it('gets through 20,000 waiting sources that end at once', () => {
    const blocker = new Subject<number>();
    const seen = watch(merge(1, [{ source: blocker }, ...Array(20_000).fill({ source: of(1) })]));
    blocker.complete();
    expect(seen.values.length).toBe(20_000);
    expect(seen.completed).toBeTrue();
  });

  for (const how of ['is left', 'has had enough', 'fails']) {
    it(`starts nothing more once it ${how}`, () => {
      const running = new Subject<number>();
      const waiting = jasmine.createSpy().and.returnValue(NEVER);
      const seen = watch(merge(1, [{ source: running }, { source: defer(waiting) }]).pipe(take(1)));
      if (how === 'is left') seen.leave();
      else if (how === 'fails') running.error('broken');
      else running.next(1);
      expect(running.observed).toBeFalse();
      expect(waiting).not.toHaveBeenCalled();
    });
  }

  it("passes on a source's error", () => {
    expect(watch(merge(1, [{ source: throwError(() => 'broken') }])).error).toBe('broken');
  });

  it('names a bad concurrency, and fails on a bad priority or source', () => {
    for (const bad of [0, -1, 1.5, NaN, '2', undefined]) {
      expect(() => priorityMerge(bad as number)).toThrowError(TypeError, /concurrency/);
    }
    expect(watch(merge(Infinity, [{ source: of(1) }])).values).toEqual([1]);
    const urgent = 'urgent' as Priority;
    expect(watch(merge(1, [{ priority: urgent, source: of(1) }])).error).toMatch(/priority/);
    expect(watch(merge(1, [{ source: undefined as never }])).error).toBeInstanceOf(TypeError);
  });
});
