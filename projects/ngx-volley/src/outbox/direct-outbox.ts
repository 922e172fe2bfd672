import { inject, signal } from '@angular/core';
import { Observable, Subscriber } from 'rxjs';
import { contextOf, ownValues } from '../api/http-context';
import { Call } from '../core/call';
import { DurableWrites } from '../core/durable-writes';
import { Job } from '../core/job';
import { Engine } from '../pipeline/engine';
import { Outbox } from './outbox';
import { checkDurable, toStoredWrite } from './stored-write';

/** The outbox on the server and under `provideVolleyTesting()`: a durable write is an ordinary one. */
export class DirectOutbox extends Outbox implements DurableWrites {
  readonly #engine = inject(Engine);
  readonly entries = signal([]).asReadonly();

  add(job: Job, subscriber: Subscriber<unknown>): void {
    checkDurable(job);
    // A test should fail where the app would. The interceptors have added their credentials already.
    if (!job.call.intercepted) toStoredWrite(job, 0);
    const { creates, coalesceKey, maxAgeMs, ...options } = job.options;
    const request = job.request.clone({ context: contextOf(ownValues(job.request.context)) });
    const call = {
      ...job.call,
      request,
      options: { ...options, durable: false },
      rules: job.call.rules ?? [],
    };
    this.#engine.run(call).subscribe(subscriber);
  }

  withServerIds(call: Call): Call {
    return call;
  }

  runInOrder<T>(_job: Job, start: (hasWaited: boolean) => Observable<T>): Observable<T> {
    return start(false);
  }

  readonly retry = (): Promise<void> => Promise.resolve();
  readonly discard = this.retry;
  readonly clear = this.retry;
}
