import { PendingTasks, inject, isSignal } from '@angular/core';
import { Subject } from 'rxjs';
import { QueuedRequest } from '../api/events';
import { MultiMap } from '../primitives/multi-map';
import { Scheduler } from '../scheduler/scheduler';
import { JobSubscriber } from './job-subscriber';

/** The jobs that have not finished, to hold them back or cancel them together. */
export class ActiveJobs {
  readonly #pendingTasks = inject(PendingTasks);
  readonly #all = new Set<JobSubscriber>();
  readonly #byTag = new MultiMap<unknown, JobSubscriber>();
  /** Functions used as tags. `cancelAll(fn)` matches these by identity instead of calling them. */
  readonly #functionTags = new WeakSet<object>();
  /** Emits as the queue is stopped or started. */
  readonly stopChanges = new Subject<void>();
  #isStopped = false;
  #cancelling = 0;
  #busyCount = 0;
  #endTask?: () => void;

  constructor(private readonly scheduler: Scheduler) {}

  add(subscriber: JobSubscriber): void {
    const { tag } = subscriber.job.options;
    this.#all.add(subscriber);
    if (tag !== undefined) this.#byTag.add(tag, subscriber);
    if (typeof tag === 'function') this.#functionTags.add(tag);
    subscriber.work.add(() => {
      this.#all.delete(subscriber);
      this.#byTag.delete(tag, subscriber);
    });
  }

  /** Keeps the app from being stable until the job has finished. */
  keepBusy({ work }: JobSubscriber): void {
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

  /** With no argument, cancels all but `runToCompletion` jobs. */
  cancel(which: [tagOrFilter?: unknown]): void {
    this.#cancel(this.#choose(which));
  }

  /** The injector is gone, and its subscribers with it: as with HttpClient, they are not notified. */
  destroy(): void {
    this.#stopAll(this.#choose([]));
    // Angular 22's fetch backend drops what is left without an error, so it might never finish.
    this.#endTask?.();
  }

  #cancel(chosen: readonly JobSubscriber[]): void {
    this.#stopAll(chosen);
    chosen.forEach((subscriber) => subscriber.notifyCancelled());
  }

  #updateScheduler(): void {
    if (this.#isStopped || this.#cancelling) this.scheduler.stop();
    else this.scheduler.start();
  }

  #choose(which: [tagOrFilter?: unknown]): JobSubscriber[] {
    const [tagOrFilter] = which;
    const isFilter =
      typeof tagOrFilter === 'function' &&
      !isSignal(tagOrFilter) &&
      !isClass(tagOrFilter) &&
      !this.#functionTags.has(tagOrFilter);
    if (which.length && !isFilter) return this.#byTag.get(tagOrFilter);
    const filter = tagOrFilter as ((request: QueuedRequest) => boolean) | undefined;
    return [...this.#all].filter(({ job }) =>
      filter ? filter(job.info) : !job.options.runToCompletion,
    );
  }

  /** Stops the scheduler meanwhile, or each freed slot would start the next job to be cancelled. */
  #stopAll(chosen: readonly JobSubscriber[]): void {
    this.#cancelling++;
    this.scheduler.stop();
    chosen.forEach((subscriber) => subscriber.stop());
    this.#cancelling--;
    this.#updateScheduler();
  }
}

/** Only a class has a `prototype` that cannot be replaced. */
function isClass(value: object): boolean {
  return Object.getOwnPropertyDescriptor(value, 'prototype')?.writable === false;
}
