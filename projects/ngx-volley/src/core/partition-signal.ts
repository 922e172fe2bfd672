import {
  InjectionToken,
  Signal,
  afterEveryRender,
  computed,
  effect,
  signal,
  untracked,
} from '@angular/core';
import { QueueContext } from './queue-context';

const SIGNALS = new InjectionToken(ngDevMode ? 'PARTITION_SIGNALS' : '', {
  factory: () => new WeakMap<QueueContext, Signal<string | null>>(),
});

/**
 * A queue's partition as a signal, for what shows data or waits. From the first call on, the queue notices
 * a change unasked: at once if `partition` reads a signal, and otherwise before the next paint.
 */
export function partitionSignal(context: QueueContext): Signal<string | null> {
  const signals = context.injector.get(SIGNALS);
  if (!signals.has(context))
    signals.set(
      context,
      untracked(() => follow(context)),
    );
  return signals.get(context)!;
}

function follow(context: QueueContext): Signal<string | null> {
  const { injector } = context;
  const changes = signal(0);
  const partition = computed(() => {
    changes();
    return context.partition();
  });
  if (!context.hasPartition) return partition;
  context.partitions.subscribe(() => untracked(() => changes.update((count) => count + 1)));
  // In Angular's zone it would start change detection inside `TestBed.tick()`.
  context.zone.runOutsideAngular(() => effect(() => void partition(), { injector }));
  afterEveryRender(() => untracked(() => context.partition()), { injector });
  return partition;
}
