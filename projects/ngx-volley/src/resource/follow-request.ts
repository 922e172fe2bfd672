import {
  Injector,
  ResourceRef,
  Signal,
  afterEveryRender,
  computed,
  effect,
  inject,
  resource,
  signal,
  untracked,
} from '@angular/core';
import { Observable } from 'rxjs';
import { NamedEntries } from '../api/cache-selector';
import { Engine } from '../pipeline/engine';
import { checkAmount } from '../primitives/check';
import { Overlay } from './overlay';
import { Query } from './query';
import { poll, watchTriggers } from './refresh-triggers';
import { ReloadLoopGuard } from './reload-loop-guard';
import { Owner, ResourceLoader, Shown } from './resource-loader';
import { VolleyResourceOptions, VolleyResourceRequest } from './resource-types';

/** What resources and lists are made of. */
export interface Followed<T, R> {
  /** Angular's resource, which starts the loads and keeps the status. */
  readonly ref: ResourceRef<T | undefined>;
  /** The loader of the present request and partition. */
  readonly current: Signal<R | undefined>;
  readonly shown: Signal<Shown<T>>;
  readonly stale: Signal<boolean>;
  /** Names the entries of the present request, for `optimisticUpdate`. */
  readonly selector: () => NamedEntries;
}

const NOTHING = { parts: [], values: [] };

/** Keeps a loader for whatever `request` returns, and passes it all that may start a load. */
export function followRequest<T, R extends ResourceLoader<T>>(
  request: () => string | VolleyResourceRequest | undefined,
  options: VolleyResourceOptions<T>,
  createLoader: (owner: Owner<T>, previous?: R) => R,
  /** What a `refreshIntervalMs` function is given. */
  polledValue: () => unknown,
): Followed<T, R> {
  const { injector = inject(Injector), defaultValue, debugName, refreshIntervalMs } = options;
  if (typeof refreshIntervalMs !== 'function') checkInterval(refreshIntervalMs);
  const engine = injector.get(Engine);
  const { context } = engine;

  try {
    // Angular 22 refuses a resource that is created inside another's `params`, as the partition's
    // service may do when it is first injected.
    untracked(() => context.partition());
  } catch {
    // That service may be the one that is creating this resource. It is asked again below.
  }

  const asked = computed(request);
  const generation = signal(0);
  const partition = computed(() => {
    generation();
    return context.partition();
  });
  const startOver = (): void => generation.update((count) => count + 1);
  const partitionChanged = (): boolean =>
    untracked(() => {
      const hasChanged = partition() !== context.partition();
      if (hasChanged) startOver();
      return hasChanged;
    });
  // A value is handed on only under the same overlay: never past a removal or to another user.
  const overlay = computed(() => {
    generation();
    return new Overlay<T>(context, partition());
  });
  const guard = computed(() => {
    asked();
    partition();
    return new ReloadLoopGuard(context);
  });
  let last: { loader: R; overlay: Overlay<T> } | undefined;
  // Angular drops the value whenever its params change.
  const params = computed(() => {
    const before = last;
    last = undefined;
    const wanted = asked();
    if (wanted === undefined) return undefined;
    const owner: Owner<T> = {
      engine,
      guard: guard(),
      overlay: overlay(),
      toQuery: () => new Query(engine, owner.overlay, wanted, options),
      angularReload: () => untracked(current) === loader && angularReload(),
      isLocal: () => untracked(status) === 'local',
      startOver,
      partitionChanged,
    };
    const keeps = options.keepPreviousValue && before?.overlay === owner.overlay;
    const loader: R = createLoader(owner, keeps ? before.loader : undefined);
    last = { loader, overlay: owner.overlay };
    return loader;
  });
  const ref: ResourceRef<T | undefined> = resource<T | undefined, R | undefined>({
    params,
    stream: ({ params: loader, abortSignal }) =>
      loader.load(abortSignal) as Promise<Signal<{ value: T }>>,
    defaultValue,
    debugName,
    injector,
  });
  const { status } = ref;
  const angularReload = ref.reload.bind(ref);
  const destroy = ref.destroy.bind(ref);

  const current: Signal<R | undefined> = computed(() => {
    try {
      return status() === 'idle' ? undefined : params();
    } catch {
      // What the request function throws is the resource's to report.
      return undefined;
    }
  });
  const watching = effect(
    (onCleanup) => {
      const loader = current();
      if (!loader) return;
      const listening = watchTriggers(options, context, loader);
      // The request may have changed since this effect ran.
      const pass = <E>(events: Observable<E>, to: (event: E) => void): void =>
        listening.add(events.subscribe((event) => untracked(() => to(event))));
      pass(engine.cache.notices, (notice) => current()?.onNotice(notice));
      pass(overlay().changes, (event) => current()?.onWrite(event));
      // Angular 21 does not abort a load when the params become undefined.
      listening.add(() => loader.stop());
      onCleanup(() => listening.unsubscribe());
    },
    { injector },
  );
  const intervalMs = computed(() => {
    if (typeof refreshIntervalMs !== 'function') return refreshIntervalMs;
    return status() === 'loading'
      ? undefined
      : checkInterval(refreshIntervalMs(polledValue() as T));
  });
  const polling = effect(
    (onCleanup) => {
      const loader = current();
      const everyMs = loader && intervalMs();
      if (!everyMs || context.isServer) return;
      onCleanup(poll(everyMs, context, () => loader.autoRefresh()));
    },
    { injector },
  );
  // A `partition` that reads no signal cannot tell of a change, so it is asked before each paint.
  const guarding = context.hasPartition ? afterEveryRender(partitionChanged, { injector }) : null;
  ref.destroy = () => {
    [watching, polling, guarding].forEach((each) => each?.destroy());
    destroy();
  };

  const shown = computed((): Shown<T> => current()?.shown() ?? NOTHING);
  const stale = computed(() => shown().parts.some((part) => part.stale || shown().isPrevious));
  // No entry has the tag of an idle resource.
  const selector = (): NamedEntries => current()?.selector() ?? { tag: 'ɵidle' };
  return { ref, current, shown, stale, selector };
}

function checkInterval(intervalMs?: number): number | undefined {
  checkAmount('refreshIntervalMs', intervalMs, 1);
  return intervalMs;
}
