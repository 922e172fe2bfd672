import { ApplicationRef, Injectable, inject } from '@angular/core';
import { RequestQueueService, VolleyError } from 'ngx-volley';
import { Chance } from './chance';
import { Session } from './session';
import { Workload } from './workload';

const AT_ONCE = 48;
const CONTROL_EVERY = 20;
/** The kinds that this server's faults can account for. */
const KINDS = ['timeout', 'network', 'no-connection', 'server', 'client'];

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
  private readonly chance = new Chance();
  private readonly unfinished = new Set<number>();
  private doomed = 0;

  constructor() {
    this.queue.events.subscribe((event) => {
      if (event.type === 'queued') this.unfinished.add(event.id);
      if (event.type === 'cache-hit') this.count(`hits from ${event.source}`);
      if (event.type === 'joined' || event.type === 'retry') this.count(event.type);
      if (event.type === 'finished' && !this.unfinished.delete(event.id)) {
        this.violate("a second 'finished' event");
      }
    });
  }

  /** Makes `size` requests as `user`. Settles when each has ended and the queue is at rest. */
  async round(size: number, user: string): Promise<void> {
    const { counts, workload } = this;
    const end = counts['requests'] + size;
    this.session.user = user;
    this.isBusy = true;
    const work = async (): Promise<void> => {
      while (counts['requests'] < end) {
        if (++counts['requests'] % CONTROL_EVERY === 0) {
          workload.plainWrite().subscribe({ error: () => undefined });
        }
        await this.request();
      }
    };
    await Promise.all(Array.from({ length: AT_ONCE }, work));
    await this.app.whenStable();
    const { queued, inFlight } = this.queue.stats();
    if (queued || inFlight || this.unfinished.size) this.violate('a request is left at rest');
    // This selects nothing, but takes its turn behind the disk's writes, which still hold answers.
    // Its promise does not wait for a slow disk; its note in localStorage does.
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
    const { counts, chance } = this;
    // One that ends before it can be cancelled does not count towards the quarter.
    const isDoomed = counts['cancelled'] + this.doomed < counts['requests'] / 4;
    const way = isDoomed && chance.pick('unsubscribe', 'signal', 'cancelAll');
    const controller = new AbortController();
    const tag = {};
    let values = 0;
    let isCancelled = false;
    let timer: ReturnType<typeof setTimeout> | undefined;
    if (way) this.doomed++;

    return new Promise((resolve) => {
      let hasEnded = false;
      const end = (outcome: string): void => {
        hasEnded = true;
        clearTimeout(timer);
        if (way) this.doomed--;
        this.count(isCancelled ? 'cancelled' : outcome);
        resolve();
      };
      const subscription = this.workload.next({ tag, signal: controller.signal }).subscribe({
        next: (verdict) => {
          values++;
          if (verdict || isCancelled) this.violate(verdict || `a value after ${way}`);
        },
        error: (error: unknown) => {
          const kind = error instanceof VolleyError ? error.kind : `untyped (${error})`;
          const isDue = isCancelled ? kind === 'cancelled' : KINDS.includes(kind);
          if (!isDue) this.violate(`an error of kind ${kind}${isCancelled ? ` after ${way}` : ''}`);
          end(`failed: ${kind}`);
        },
        complete: () => {
          if (!values && !isCancelled) this.violate('an end with no value');
          end('answered');
        },
      });
      const cancel = (): void => {
        isCancelled = true;
        if (way === 'signal') controller.abort();
        else if (way === 'cancelAll') this.queue.cancelAll(tag);
        else subscription.unsubscribe();
        if (hasEnded) return;
        if (way !== 'unsubscribe') this.violate(`a request goes on after ${way}`);
        end('cancelled');
      };
      if (way && !hasEnded) timer = setTimeout(cancel, chance.pick(0, 2, 10, 40, 150));
    });
  }

  private count(name: string): void {
    this.counts[name] = (this.counts[name] ?? 0) + 1;
  }

  private violate(text: string): void {
    this.violations[text] = (this.violations[text] ?? 0) + 1;
  }
}
