import { HttpProgressEvent } from '@angular/common/http';
import { Injector, Signal } from '@angular/core';
import { RequestOptions } from '../api/options';
import { Parser } from '../api/parser';

/** What a mutation sends: a method, a URL and any of the queue's options. */
export interface VolleyMutationRequest extends RequestOptions {
  url: string;
  /** `'POST'` by default. */
  method?: string;
  /** `'json'` by default. */
  responseType?: 'json' | 'text' | 'blob' | 'arraybuffer';
}

/** The settings of a `volleyMutation`. */
export interface VolleyMutationOptions<T, Variables, Body = unknown> {
  /**
   * What a call does while another is pending: `'merge'`, the default, goes at once; `'concat'` waits,
   * and `'exhaust'` is ignored, until the other has ended or is saved in the outbox.
   */
  concurrency?: 'merge' | 'concat' | 'exhaust';
  /** Checks or converts the body, and types the value: a function or a Standard Schema. */
  parse?: Parser<T, Body>;
  /** Called for each call that succeeds, unless the mutation's component is gone. */
  onSuccess?: (value: NoInfer<T>, variables: NoInfer<Variables>) => void;
  /** Called for each call that fails, unless the mutation's component is gone. */
  onError?: (error: Error, variables: NoInfer<Variables>) => void;
  /** For use outside an injection context. The callbacks end with this injector. */
  injector?: Injector;
}

/** A write that can be made again and again. Its signals describe the latest call. */
export interface VolleyMutationRef<T, Variables = void> {
  readonly status: Signal<'idle' | 'pending' | 'success' | 'error'>;
  readonly value: Signal<T | undefined>;
  readonly error: Signal<Error | undefined>;
  readonly variables: Signal<Variables | undefined>;
  /** The last progress event, for a request with `reportProgress`. */
  readonly progress: Signal<HttpProgressEvent | undefined>;
  /** A durable write is saved and waits for the server, so that its form may close. */
  readonly isQueued: Signal<boolean>;
  /** Whether any call is pending, not only the latest. */
  readonly isPending: Signal<boolean>;
  /** Makes the write. It never throws: a failure shows in `error()` and `onError`. */
  mutate(variables: Variables): void;
  /** As `mutate`, with the outcome as a promise. A call that `'exhaust'` ignores gets the pending one's. */
  mutateAsync(variables: Variables): Promise<T>;
  /** Returns the signals to `'idle'`. It cancels nothing. */
  reset(): void;
}
