import fc from 'fast-check';
import { Heap, Ranked } from './heap';

describe('Heap', () => {
  it('gives the same first item as a sorted list, whatever is added and deleted', () => {
    const steps = fc.array(fc.tuple(fc.integer({ min: -3, max: 3 }), fc.nat(60)), {
      size: 'large',
    });
    const property = fc.property(steps, (steps) => {
      const heap = new Heap<Ranked>();
      const list: Ranked[] = [];
      const remove = (at: number) => {
        const [item] = list.splice(at, 1);
        return heap.delete(item) && !heap.delete(item);
      };
      const agrees = steps.every(([rank, at], order) => {
        list.push({ rank, order, index: 0 });
        heap.add(list.at(-1)!);
        list.sort((a, b) => b.rank - a.rank || a.order - b.order);
        return (at >= list.length || remove(at)) && heap.first === list[0];
      });
      while (list.length) if (heap.first !== list[0] || !remove(0)) return false;
      return agrees && !heap.first;
    });
    expect(fc.check(property, { seed: 1, numRuns: 50 }).counterexample).toBeNull();
  });
});
