import { signal } from '@angular/core';
import { Job } from '../core/job';
import { DurableWrites } from '../ledger/durable-writes';
import { checkDurable, checkHeaders } from './checks';
import { Outbox } from './outbox';
import { contentOf } from './stored-write';

/** The outbox on the server and under `provideVolleyTesting()`: a durable write is an ordinary one. */
export class DirectOutbox extends Outbox implements DurableWrites {
  readonly entries = signal([]).asReadonly();

  /** A test should fail where the app would. */
  add(job: Job, _subscriber: unknown, sent = job): boolean {
    checkDurable(sent);
    checkHeaders(job);
    contentOf(job.request, {});
    return false;
  }

  readonly retry = (): Promise<void> => Promise.resolve();
  readonly discard = this.retry;
  readonly clear = this.retry;
}
