import { ApplicationRef, Injectable, inject } from '@angular/core';
import { RequestQueueService, VolleyError } from 'ngx-volley';
import { SeededRandom } from './seeded-random';
import { Session } from './session';
import { Workload } from './workload';

const CONCURRENCY = 48;
/** One write by plain HttpClient, as a control, for this many requests. */
const REQUESTS_PER_PLAIN_WRITE = 20;
/** The error kinds that this server's faults can cause. */
const EXPECTED_ERROR_KINDS = ['timeout', 'network', 'no-connection', 'server', 'client'];

/** Runs the workload and keeps only counts, so that the heap shows what the queue keeps. */
@Injectable({ providedIn: 'root' })
export class Driver {
  readonly counts: Record<string, number> = { requests: 0, cancelled: 0 };
  readonly violations: Record<string, number> = {};
  isBusy = false;
  private readonly queue = inject(RequestQueueService);
  private readonly app = inject(ApplicationRef);
  private readonly session = inject(Session);
  private readonly workload = inject(Workload);
  private readonly random = new SeededRandom();
  private readonly unfinished = new Set<number>();
  private pendingCancels = 0;

  constructor() {
    this.queue.events.subscribe((event) => {
      if (event.type === 'queued') this.unfinished.add(event.id);
      if (event.type === 'cache-hit') this.count(`hits from ${event.source}`);
      if (event.type === 'joined' || event.type === 'retry') this.count(event.type);
      if (event.type === 'finished' && !this.unfinished.delete(event.id)) {
        this.addViolation("a second 'finished' event");
      }
    });
  }

  /** Makes `size` requests as `user`. Settles when each has ended and the queue is idle. */
  async round(size: number, user: string): Promise<void> {
    const { counts, workload } = this;
    const end = counts['requests'] + size;
    this.session.user = user;
    this.isBusy = true;
    const work = async (): Promise<void> => {
      while (counts['requests'] < end) {
        if (++counts['requests'] % REQUESTS_PER_PLAIN_WRITE === 0) {
          workload.plainWrite().subscribe({ error: () => undefined });
        }
        await this.request();
      }
    };
    await Promise.all(Array.from({ length: CONCURRENCY }, work));
    await this.app.whenStable();
    const { queued, inFlight } = this.queue.stats();
    if (queued || inFlight || this.unfinished.size)
      this.addViolation('a request is unfinished after the round');
    // Wait for the disk's pending writes, which retain responses: this removal queues behind them.
    // Its promise gives up on a slow disk, but its localStorage item stays until it is done.
    await this.queue.cache.remove({ tag: 'unused' });
    while (Object.keys(localStorage).some((item) => item.includes(':pending:'))) {
      await new Promise((resolve) => setTimeout(resolve, 50));
    }
    this.isBusy = false;
  }

  clearCaches(): Promise<void> {
    return this.queue.cache.clear();
  }

  private request(): Promise<void> {
    const { counts, random } = this;
    // A request that ends before it can be cancelled does not count towards the quarter.
    const shouldCancel = counts['cancelled'] + this.pendingCancels < counts['requests'] / 4;
    const cancelBy = shouldCancel && random.pick('unsubscribe', 'signal', 'cancelAll');
    const controller = new AbortController();
    const tag = {};
    let values = 0;
    let isCancelled = false;
    let timer: ReturnType<typeof setTimeout> | undefined;
    if (cancelBy) this.pendingCancels++;

    return new Promise((resolve) => {
      let hasEnded = false;
      const end = (outcome: string): void => {
        hasEnded = true;
        clearTimeout(timer);
        if (cancelBy) this.pendingCancels--;
        this.count(isCancelled ? 'cancelled' : outcome);
        resolve();
      };
      const subscription = this.workload.next({ tag, signal: controller.signal }).subscribe({
        next: (violation) => {
          values++;
          if (violation || isCancelled) this.addViolation(violation || `a value after ${cancelBy}`);
        },
        error: (error: unknown) => {
          const kind = error instanceof VolleyError ? error.kind : `untyped (${error})`;
          const isExpected = isCancelled
            ? kind === 'cancelled'
            : EXPECTED_ERROR_KINDS.includes(kind);
          if (!isExpected)
            this.addViolation(`an error of kind ${kind}${isCancelled ? ` after ${cancelBy}` : ''}`);
          end(`failed: ${kind}`);
        },
        complete: () => {
          if (!values && !isCancelled) this.addViolation('a completion with no value');
          end('succeeded');
        },
      });
      const cancel = (): void => {
        isCancelled = true;
        if (cancelBy === 'signal') controller.abort();
        else if (cancelBy === 'cancelAll') this.queue.cancelAll(tag);
        else subscription.unsubscribe();
        if (hasEnded) return;
        if (cancelBy !== 'unsubscribe') this.addViolation(`a request continues after ${cancelBy}`);
        end('cancelled');
      };
      if (cancelBy && !hasEnded) timer = setTimeout(cancel, random.pick(0, 2, 10, 40, 150));
    });
  }

  private count(name: string): void {
    this.counts[name] = (this.counts[name] ?? 0) + 1;
  }

  private addViolation(text: string): void {
    this.violations[text] = (this.violations[text] ?? 0) + 1;
  }
}
