import { PendingTasks, isSignal } from '@angular/core';
import { MultiMap } from '../cache/multi-map';
import { QueuedRequest } from '../model/queue-event';
import { OpenJob } from './open-job';
import { Scheduler } from './schedule/scheduler';

/** Knows the jobs that have not finished, to hold them back or cancel them together. */
export class Control {
  private readonly open = new Set<OpenJob>();
  private readonly byTag = new MultiMap<unknown, OpenJob>();
  /** Taken for a filter, a class or a signal that is a tag would cancel what it should not. */
  private readonly functionTags = new WeakSet<object>();
  private isStopped = false;
  private cancelling = 0;
  private busy = 0;
  private endTask?: () => void;

  constructor(
    private readonly scheduler: Scheduler,
    private readonly pendingTasks: PendingTasks,
  ) {}

  add(open: OpenJob): void {
    const { tag } = open.job.options;
    this.open.add(open);
    if (tag !== undefined) this.byTag.add(tag, open);
    if (typeof tag === 'function') this.functionTags.add(tag);
    open.work.add(() => {
      this.open.delete(open);
      this.byTag.delete(tag, open);
    });
  }

  /** Keeps the app from being stable until the job has finished. */
  keepBusy({ work }: OpenJob): void {
    if (!this.busy++) this.endTask = this.pendingTasks.add();
    work.add(() => --this.busy || this.endTask?.());
  }

  setStopped(isStopped: boolean): void {
    this.isStopped = isStopped;
    if (isStopped || this.cancelling) this.scheduler.stop();
    else this.scheduler.start();
  }

  /** With no argument, cancels all but `runToCompletion` jobs. */
  cancel(which: [tagOrFilter?: unknown]): void {
    const chosen = this.choose(which);
    this.stopAll(chosen);
    chosen.forEach((open) => open.tellCancelled());
  }

  /** The injector is gone, and with it those who listened: as with HttpClient, they hear nothing. */
  destroy(): void {
    this.stopAll(this.choose([]));
    // Angular 22's fetch backend drops what is left without a word, so it might never finish.
    this.endTask?.();
  }

  private choose(which: [tagOrFilter?: unknown]): OpenJob[] {
    const [tagOrFilter] = which;
    const isFilter =
      typeof tagOrFilter === 'function' &&
      !isSignal(tagOrFilter) &&
      !this.functionTags.has(tagOrFilter);
    if (which.length && !isFilter) return this.byTag.get(tagOrFilter);
    const filter = tagOrFilter as ((request: QueuedRequest) => boolean) | undefined;
    return [...this.open].filter(({ job }) =>
      filter ? filter(job.info) : !job.options.runToCompletion,
    );
  }

  /** Holds the scheduler meanwhile, or the slot of one would start the next that is to go. */
  private stopAll(chosen: readonly OpenJob[]): void {
    this.cancelling++;
    this.scheduler.stop();
    chosen.forEach((open) => open.stop());
    this.cancelling--;
    this.setStopped(this.isStopped);
  }
}
