import { HttpEvent, HttpProgressEvent, HttpResponse } from '@angular/common/http';
import {
  DestroyRef,
  Injector,
  Signal,
  assertInInjectionContext,
  computed,
  inject,
  signal,
  untracked,
} from '@angular/core';
import { Observable, noop, tap } from 'rxjs';
import { Parser, isParser, runParser } from '../api/parser';
import { Call, toHttpRequest } from '../core/call';
import { cancelled } from '../core/failure';
import { RequestSnapshot } from '../http/request-snapshot';
import { Engine } from '../pipeline/engine';
import { check, checkNoMore, checkOptional, checkType } from '../primitives/check';
import { relay } from '../primitives/relay';
import { VolleyMutationOptions, VolleyMutationRef, VolleyMutationRequest } from './mutation-types';

/** What is known of one call of a mutation. */
interface CallState<T, Variables> {
  readonly status: 'idle' | 'pending' | 'success' | 'error';
  readonly variables?: Variables;
  readonly value?: T;
  readonly error?: Error;
  readonly progress?: HttpProgressEvent;
  readonly isQueued?: boolean;
}

const CONCURRENCIES = ['merge', 'concat', 'exhaust'];

/**
 * A write with signals for its state, as a button or a form needs them. The write outlives its component.
 *
 * @example
 * readonly save = volleyMutation((note: Note) => ({ method: 'PUT', url: `/api/notes/${note.id}`, body: note }));
 */
export function volleyMutation<Variables = void, T = unknown>(
  request: (variables: Variables) => VolleyMutationRequest,
  // eslint-disable-next-line @typescript-eslint/no-explicit-any -- A parser may say what body it expects.
  options: VolleyMutationOptions<T, Variables, any> = {},
): VolleyMutationRef<T, Variables> {
  if (ngDevMode && !options.injector) assertInInjectionContext(volleyMutation);
  const {
    concurrency = 'merge',
    parse,
    onSuccess,
    onError,
    injector = inject(Injector),
    ...rest
  } = options;
  checkType('the request of volleyMutation', request, 'function');
  check(
    CONCURRENCIES.includes(concurrency),
    'concurrency',
    concurrency,
    ngDevMode && 'merge, concat or exhaust',
  );
  check(!parse || isParser(parse), 'parse', parse, ngDevMode && 'a function or a Standard Schema');
  checkOptional('onSuccess', onSuccess, 'function');
  checkOptional('onError', onError, 'function');
  checkNoMore(rest);
  const engine = injector.get(Engine);
  const destroyRef = injector.get(DestroyRef);

  const idle = signal<CallState<T, Variables>>({ status: 'idle' });
  /** Each call has a signal of its own, so that an earlier one cannot overwrite the latest. */
  const latest = signal(idle);
  const pendingCount = signal(0);
  /** How many calls have neither ended nor been saved in the outbox. */
  let busyCount = 0;
  let lastOutcome: Promise<T>;
  /** Settles when the next call may be sent under `'concat'`. Absent if that is now. */
  let turn: Promise<void> | undefined;

  function run(variables: Variables, isAwaited: boolean): Promise<T> {
    if (concurrency === 'exhaust' && busyCount) return lastOutcome;
    const state = signal<CallState<T, Variables>>({ status: 'pending', variables });
    const update = (change: Partial<CallState<T, Variables>>): void =>
      state.update((old) => ({ ...old, ...change }));
    const earlier = turn;
    let endTurn = noop;
    if (concurrency === 'concat') {
      const own = new Promise<void>((resolve) => (endTurn = resolve)).then(() => {
        if (turn === own) turn = undefined;
      });
      turn = own;
    }
    let isBusy = true;
    const endBusy = (): void => {
      if (isBusy) busyCount--;
      isBusy = false;
    };
    busyCount++;
    latest.set(state);
    pendingCount.update((count) => count + 1);

    lastOutcome = new Promise<T>((resolve, reject) => {
      const end = (change: Partial<CallState<T, Variables>>, callback: () => void): void => {
        update({ ...change, isQueued: false });
        pendingCount.update((count) => count - 1);
        endBusy();
        // A call that fails before its turn must not let the next one pass those ahead of it.
        void (earlier ?? Promise.resolve()).then(endTurn);
        try {
          if (!destroyRef.destroyed) callback();
        } catch (thrown) {
          engine.context.reportError(thrown);
        }
      };
      const onStored = (isSaved: boolean): void => {
        update({ isQueued: isSaved && state().status === 'pending' });
        if (isSaved) endBusy();
        endTurn();
        // The outbox goes on alone, and so learns that nobody would hear of a refusal.
        if (isAwaited) return;
        if (destroyRef.destroyed) subscription.unsubscribe();
        else subscription.add(destroyRef.onDestroy(() => subscription.unsubscribe()));
      };
      const subscription = send<T>(
        engine,
        () => request(variables),
        parse,
        onStored,
        earlier,
      ).subscribe({
        next: (event) => {
          if ('loaded' in event) update({ progress: event });
          if (!(event instanceof HttpResponse)) return;
          const value = event.body as T;
          end({ status: 'success', value }, () => onSuccess?.(value, variables));
          resolve(value);
        },
        error: (error) => {
          end({ status: 'error', error }, () => onError?.(error, variables));
          reject(error);
        },
      });
    });
    return lastOutcome;
  }

  const field = <K extends keyof CallState<T, Variables>>(
    name: K,
  ): Signal<CallState<T, Variables>[K]> => computed(() => latest()()[name]);
  return {
    status: field('status'),
    value: field('value'),
    error: field('error'),
    variables: field('variables'),
    progress: field('progress'),
    isQueued: computed(() => !!latest()().isQueued),
    isPending: computed(() => pendingCount() > 0),
    mutate: (variables) => void untracked(() => run(variables, false)).catch(noop),
    mutateAsync: (variables) => untracked(() => run(variables, true)),
    reset: () => latest.set(idle),
  };
}

/** Makes the request now, and sends it after `earlier`. It ends with a response or an error. */
function send<T>(
  engine: Engine,
  request: () => VolleyMutationRequest,
  parser: Parser<T> | undefined,
  onStored: Call['onStored'],
  earlier?: Promise<void>,
): Observable<HttpEvent<T>> {
  return new Observable((subscriber) => {
    const options = request();
    check(
      typeof options?.url === 'string',
      'the request of a mutation',
      options,
      ngDevMode && 'an object with a url',
    );
    const snapshot = new RequestSnapshot(
      toHttpRequest(options.method ?? 'POST', options.url, options),
    );
    const parse: Call['parse'] = parser && (({ body }) => runParser(parser, body));
    const toCall = (): Call => ({
      request: snapshot.get(),
      options,
      observe: 'events',
      parse,
      onStored,
    });
    const job = engine.toJob(toCall());
    const start = (): void => {
      if (engine.context.partition() !== job.partition) {
        return subscriber.error(cancelled({ job }, 'the partition changed before it was sent'));
      }
      let hasResponded = false;
      const events = engine.run<HttpEvent<T>>(toCall());
      relay(
        events.pipe(tap((event) => (hasResponded ||= event instanceof HttpResponse))),
        subscriber,
        {
          complete: () =>
            hasResponded
              ? subscriber.complete()
              : subscriber.error(cancelled({ job }, 'cancelAll took it')),
        },
      );
    };
    if (!earlier) return start();
    snapshot.keep();
    void earlier.then(start);
  });
}
