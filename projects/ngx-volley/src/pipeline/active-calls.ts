import { PendingTasks, inject } from '@angular/core';
import { Subject, Subscription } from 'rxjs';
import { QueuedRequest } from '../api/events';
import { Job } from '../core/job';
import { MultiMap } from '../primitives/multi-map';
import { Scheduler } from '../scheduler/scheduler';

/** What can be cancelled: a subscription to a call, or work that goes with a call. */
export interface ActiveCall {
  readonly job: Job;
  /** Ends with the call. */
  readonly work: Subscription;
  isCancelled?: boolean;
  /** Ends the call without notifying its subscriber. */
  stop(): void;
  notifyCancelled(): void;
}

/** The calls that have not finished, to hold them back or cancel them together. */
export class ActiveCalls {
  readonly #pendingTasks = inject(PendingTasks);
  /** Each with its tag. */
  readonly #all = new Map<ActiveCall, unknown>();
  readonly #byTag = new MultiMap<unknown, ActiveCall>();
  /** Emits as the queue is stopped or started. */
  readonly stopChanges = new Subject<void>();
  #isStopped = false;
  #cancelling = 0;
  #busyCount = 0;
  #endTask?: () => void;

  constructor(private readonly scheduler: Scheduler) {}

  add(subscriber: ActiveCall): void {
    this.#file(subscriber, subscriber.job.options.tag);
    subscriber.work.add(() => {
      this.#byTag.delete(this.#all.get(subscriber), subscriber);
      this.#all.delete(subscriber);
    });
  }

  /** A rule may give a call its tag only at the queue. */
  retag(subscriber: ActiveCall, tag: unknown): void {
    if (!this.#all.has(subscriber)) return;
    this.#byTag.delete(this.#all.get(subscriber), subscriber);
    this.#file(subscriber, tag);
  }

  /** Keeps the app from being stable until the call has finished. */
  keepBusy({ work }: Pick<ActiveCall, 'work'>): void {
    if (this.#busyCount === 0) this.#endTask = this.#pendingTasks.add();
    this.#busyCount++;
    work.add(() => {
      this.#busyCount--;
      if (this.#busyCount === 0) this.#endTask?.();
    });
  }

  get isStopped(): boolean {
    return this.#isStopped;
  }

  setStopped(isStopped: boolean): void {
    this.#isStopped = isStopped;
    this.#updateScheduler();
    this.stopChanges.next();
  }

  cancelTag(tag: unknown): void {
    this.#cancel(this.#byTag.get(tag));
  }

  /** With no argument, cancels all but `runToCompletion` calls. */
  cancel(which: [tagOrFilter?: unknown]): void {
    this.#cancel(this.#choose(which));
  }

  /** The injector is gone, and its subscribers with it: as with HttpClient, they are not notified. */
  destroy(): void {
    this.#stopAll(this.#choose([]));
    // Angular 22's fetch backend drops what is left without an error, so it might never finish.
    this.#endTask?.();
  }

  #file(subscriber: ActiveCall, tag: unknown): void {
    this.#all.set(subscriber, tag);
    if (tag !== undefined) this.#byTag.add(tag, subscriber);
  }

  #cancel(chosen: readonly ActiveCall[]): void {
    this.#stopAll(chosen);
    chosen.forEach((subscriber) => subscriber.notifyCancelled());
  }

  #updateScheduler(): void {
    if (this.#isStopped || this.#cancelling) this.scheduler.stop();
    else this.scheduler.start();
  }

  #choose(which: [tagOrFilter?: unknown]): ActiveCall[] {
    const [tagOrFilter] = which;
    if (which.length && typeof tagOrFilter !== 'function') return this.#byTag.get(tagOrFilter);
    const filter = tagOrFilter as ((request: QueuedRequest) => boolean) | undefined;
    return [...this.#all.keys()].filter(({ job }) =>
      filter ? filter(job.info) : !job.options.runToCompletion,
    );
  }

  /** Stops the scheduler meanwhile, or each freed slot would start the next call to be cancelled. */
  #stopAll(chosen: readonly ActiveCall[]): void {
    this.#cancelling++;
    this.scheduler.stop();
    for (const subscriber of chosen) {
      subscriber.isCancelled = true;
      subscriber.stop();
    }
    this.#cancelling--;
    this.#updateScheduler();
  }
}
