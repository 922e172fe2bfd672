import {
  Injector,
  ResourceRef,
  Signal,
  afterEveryRender,
  assertInInjectionContext,
  computed,
  effect,
  inject,
  resource,
  signal,
  untracked,
} from '@angular/core';
import { Call, toHttpRequest } from '../model/call';
import { check, checkAmount, checkType } from '../model/check';
import { runParser } from '../model/parser';
import { Engine } from '../pipeline/engine';
import { Owner, Reading, Shown } from './reading';
import { watchTriggers } from './refresh-triggers';
import { VolleyResourceOptions, VolleyResourceRef, VolleyResourceRequest } from './resource-types';

/* eslint-disable @typescript-eslint/no-explicit-any -- A parser may say what body it expects. */

/** As the other overload, with a `defaultValue`: the value is never `undefined`. */
export function volleyResource<T = unknown>(
  request: () => string | VolleyResourceRequest | undefined,
  options: VolleyResourceOptions<T, any> & { defaultValue: NoInfer<T> },
): VolleyResourceRef<T>;
/**
 * `httpResource` through the queue. It shows a stale value while it refreshes, keeps it when the
 * refresh fails, and follows the cache: an invalidation reloads it, and a `cache.put` shows at once.
 *
 * @example
 * readonly photo = volleyResource<Photo>(() => `/api/photos/${this.id()}`, { softTtl: 10_000 });
 */
export function volleyResource<T = unknown>(
  request: () => string | VolleyResourceRequest | undefined,
  options?: VolleyResourceOptions<T, any>,
): VolleyResourceRef<T | undefined>;
export function volleyResource<T>(
  request: () => string | VolleyResourceRequest | undefined,
  options: VolleyResourceOptions<T> = {},
): VolleyResourceRef<T | undefined> {
  checkType('the request of volleyResource', request, 'function');
  checkAmount('refreshIntervalMs', options.refreshIntervalMs, 1);
  if (ngDevMode && !options.injector) {
    assertInInjectionContext(volleyResource);
  }
  const { injector = inject(Injector), defaultValue, equal, debugName } = options;
  const engine = injector.get(Engine);
  const { context } = engine;

  const asked = computed(request);
  const generation = signal(0);
  const partition = computed(() => (generation(), context.partition()));
  const owner: Owner = {
    reload: () => angularReload(),
    isLocal: () => untracked(ref.status) === 'local',
    startOver: () => generation.update((count) => count + 1),
    partitionChanged: () =>
      untracked(() => {
        const hasChanged = partition() !== context.partition();
        if (hasChanged) owner.startOver();
        return hasChanged;
      }),
  };
  // Angular drops the value whenever its params change, so each new reading starts with none.
  const params = computed(() => {
    const wanted = asked();
    if (wanted === undefined) return undefined;
    generation();
    partition();
    return new Reading<T>(engine, () => toCall(wanted, options), owner);
  });
  const ref: ResourceRef<T | undefined> = resource<T | undefined, Reading<T> | undefined>({
    params,
    stream: ({ params: reading, abortSignal, previous }) => {
      // A value that was set by hand is the one to keep if this load fails.
      if (previous.status === 'local' && ref.status() === 'reloading') {
        reading.shown.set({ item: { value: ref.value() as T } });
      }
      return reading.load(abortSignal) as Promise<Signal<{ value: T }>>;
    },
    defaultValue,
    equal: equal as (a: T | undefined, b: T | undefined) => boolean,
    debugName,
    injector,
  });
  const angularReload = ref.reload.bind(ref);
  const angularDestroy = ref.destroy.bind(ref);

  const current = computed(() => {
    try {
      return ref.status() === 'idle' ? undefined : params();
    } catch {
      // What the request function throws is the resource's to report.
      return undefined;
    }
  });
  const watching = effect(
    (onCleanup) => {
      const reading = current();
      if (!reading) return;
      const listening = watchTriggers(options, context, () => reading.refresh());
      listening.add(
        engine.cache.notices.subscribe((notice) =>
          // The request may have changed since this effect ran.
          untracked(() => current() === reading && reading.onNotice(notice)),
        ),
      );
      // Angular 21 does not abort a load when the params become undefined.
      listening.add(() => reading.stop());
      onCleanup(() => listening.unsubscribe());
    },
    { injector },
  );
  // A `partition` that reads no signal cannot tell of a change, so it is asked before each paint.
  const guarding = context.hasPartition
    ? afterEveryRender(owner.partitionChanged, { injector })
    : null;

  const shown = computed((): Shown<T> => {
    const reading = current();
    return reading && !/^(local|loading)$/.test(ref.status()) ? reading.shown() : {};
  });
  return Object.assign(ref, {
    stale: computed(() => !!shown().stale),
    refreshError: computed(() => shown().refreshError),
    headers: computed(() => shown().response?.headers),
    statusCode: computed(() => shown().response?.status),
    reload: () => !!untracked(current)?.reload(),
    destroy: () => {
      watching.destroy();
      guarding?.destroy();
      angularDestroy();
    },
  }) as VolleyResourceRef<T | undefined>;
}

function toCall<T>(
  wanted: string | VolleyResourceRequest,
  { parse, ...shared }: VolleyResourceOptions<T>,
): Call {
  const own = typeof wanted === 'string' ? { url: wanted } : wanted;
  const expected = ngDevMode && 'a URL, an object with a url, or undefined';
  check(typeof own?.url === 'string', 'the request of volleyResource', wanted, expected);
  const options = { ...shared, ...own };
  const request = toHttpRequest(own.method ?? 'GET', own.url, options);
  const parseBody: Call['parse'] = parse && (({ body }) => runParser(parse, body));
  return { request, options, observe: 'response', parse: parseBody, wantsFresh: true };
}
