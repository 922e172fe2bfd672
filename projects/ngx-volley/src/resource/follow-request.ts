import {
  DestroyRef,
  EffectRef,
  Injector,
  NgZone,
  Signal,
  computed,
  effect,
  inject,
  linkedSignal,
  signal,
  untracked,
} from '@angular/core';
import { Observable, Subscription, noop } from 'rxjs';
import { NamedEntries } from '../api/cache-selector';
import { partitionSignal } from '../core/partition-signal';
import { Engine } from '../pipeline/engine';
import { checkAmount } from '../primitives/check';
import { Overlay } from './overlay';
import { Query } from './query';
import { poll, watchTriggers } from './refresh-triggers';
import { Asked, followParams } from './request-params';
import { Read, ResourceLoader, Shown } from './resource-loader';
import { statusOf } from './resource-state';
import { RequestFunction, VolleyResourceOptions } from './resource-types';

/** What resources and lists are made of. */
export interface Followed<T> {
  /** The loader of the present request and partition. */
  readonly loader: Signal<ResourceLoader<T>>;
  /** All that the app reads must come from this, as a read lets a waiting reload begin. */
  readonly shown: Signal<Shown<T>>;
  readonly stale: Signal<boolean>;
  readonly isDestroyed: Signal<boolean>;
  /** Names the entries of the present request, for `optimisticUpdate`. */
  selector(): NamedEntries;
  destroy(): void;
}

/** Keeps a loader for whatever `request` returns, and passes it all that may start a load. */
export function followRequest<T>(
  request: RequestFunction,
  options: VolleyResourceOptions<T>,
  read: Read<T>,
  /** Makes what a `refreshIntervalMs` function is given. */
  toPolled: (values: readonly T[]) => unknown,
): Followed<T> {
  const { injector = inject(Injector), refreshIntervalMs, keepPreviousValue } = options;
  if (typeof refreshIntervalMs !== 'function') checkInterval(refreshIntervalMs);
  const engine = injector.get(Engine);
  const { context } = engine;
  const partition = partitionSignal(context);
  const noticePartition = (): unknown => untracked(() => context.partition());
  try {
    // Angular 22 refuses a resource that is created inside another's `params`, as the partition's
    // service may do when it is first injected.
    noticePartition();
  } catch {
    // That service may be the one that is creating this resource. It is asked again later.
  }

  // An effect in Angular's zone would start change detection inside `TestBed.tick()`. Only loads enter it.
  const { zone } = context;
  const isInZone = NgZone.isInAngularZone();
  const watch = (run: Parameters<typeof effect>[0]): EffectRef =>
    zone.runOutsideAngular(() => effect(run, { injector }));
  const params = zone.runOutsideAngular(() => followParams(request, injector));
  const isDestroyed = signal(false);
  const overlay = computed(() => new Overlay<T>(context, partition()));
  const loader = linkedSignal<{ asked: Asked; overlay: Overlay<T> }, ResourceLoader<T>>({
    source: () => ({ asked: isDestroyed() ? {} : params.asked(), overlay: overlay() }),
    computation: ({ asked, overlay }, previous) =>
      untracked(() => {
        // A value is handed on only under the same overlay, and so never to another user.
        const keeps = keepPreviousValue && previous?.source.overlay === overlay;
        const initial = initialState(asked, keeps ? previous.value.shown() : undefined);
        const scope = {
          engine,
          overlay,
          options,
          reading: new Set<Query<T>>(),
          progress: signal(undefined),
        };
        const created = new ResourceLoader(asked.request, scope, read, initial);
        // If only the user has changed, the app has not asked for this load.
        created.isWanted.set(previous?.source.asked !== asked);
        return created;
      }),
  });

  const listening = watch((onCleanup) => {
    const current = loader();
    const listeners = new Subscription(() => untracked(() => current.stop()));
    // The request may have changed since this effect ran, so each event looks up its loader.
    const pass = <E>(events: Observable<E>, to: (event: E) => void): void =>
      listeners.add(events.subscribe((event) => untracked(() => to(event))));
    pass(engine.cache.notices, (notice) => loader().onNotice(notice));
    pass(overlay().changes, (change) => loader().onWrite(change));
    listeners.add(watchTriggers(options, context, current));
    onCleanup(() => listeners.unsubscribe());
  });
  const loading = watch(() => {
    noticePartition();
    const current = loader();
    const load = current.nextLoad();
    if (!load) return;
    const begin = (): void => untracked(() => current.begin(load));
    if (!isInZone) return begin();
    zone.run(() => {
      // While a microtask is pending, leaving the zone starts no change detection.
      void Promise.resolve().then(noop);
      begin();
    });
  });
  const intervalMs = computed(() => {
    if (typeof refreshIntervalMs !== 'function') return refreshIntervalMs;
    const state = loader().shown();
    const status = statusOf(state);
    if (status === 'idle' || status === 'loading') return undefined;
    return checkInterval(refreshIntervalMs(toPolled(state.values) as T));
  });
  const polling = watch((onCleanup) => {
    const current = loader();
    const everyMs = current.request !== undefined && !context.isServer && intervalMs();
    if (everyMs) onCleanup(poll(everyMs, context, () => current.trigger('refresh')));
  });

  const destroy = (): void => {
    forgetDestroy();
    [listening, loading, polling, params].forEach((each) => each.destroy());
    untracked(() => isDestroyed.set(true));
  };
  const forgetDestroy = injector.get(DestroyRef).onDestroy(destroy);

  // After a change, a template or an effect computes this at once. Otherwise the next read does.
  const shown = computed(() => {
    const current = loader();
    untracked(() => current.isWanted.set(true));
    return current.shown();
  });
  const stale = computed(() =>
    shown().parts.some((part) => part.stale || shown().origin === 'previous'),
  );
  const selector = (): NamedEntries => ({
    // No entry has the tag of an idle resource.
    tag: loader().request === undefined ? 'ɵidle' : loader().firstQuery().tag,
  });
  return { loader, shown, stale, isDestroyed, selector, destroy };
}

function initialState<T>({ request, isWaiting, error }: Asked, kept?: Shown<T>): Shown<T> {
  if (request === undefined && !isWaiting) return { parts: [], values: [], toAdd: [], error };
  const { parts = [], values = [] } = kept ?? {};
  return { parts, values, origin: 'previous', toAdd: [], planned: { reason: 'request' } };
}

function checkInterval(intervalMs?: number): number | undefined {
  checkAmount('refreshIntervalMs', intervalMs, 1);
  return intervalMs;
}
