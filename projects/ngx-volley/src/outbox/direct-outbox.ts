import { signal } from '@angular/core';
import { Call } from '../core/call';
import { DurableWrites } from '../core/durable-writes';
import { Job } from '../core/job';
import { Outbox } from './outbox';
import { checkDurable, toStoredWrite } from './stored-write';

/** The outbox on the server and under `provideVolleyTesting()`: a durable write is an ordinary one. */
export class DirectOutbox extends Outbox implements DurableWrites {
  readonly entries = signal([]).asReadonly();

  add(job: Job): boolean {
    checkDurable(job);
    // A test should fail where the app would. The interceptors have added their credentials already.
    if (!job.call.chain) toStoredWrite(job, 0);
    return false;
  }

  withServerIds(call: Call): Call {
    return call;
  }

  readonly retry = (): Promise<void> => Promise.resolve();
  readonly discard = this.retry;
  readonly clear = this.retry;
}
