import { noop } from 'rxjs';
import { StoredWrite } from './stored-write';

/** Lets one tab at a time send a partition's writes, by Web Locks. Without HTTPS there are none. */
export class SendingLock {
  readonly #unsavedPrefix: string;
  /** The lock by which this tab tells of a write that the others cannot see. */
  #unsaved?: { name: string; createdAt: number; release: AbortController };

  constructor(private readonly name: string) {
    this.#unsavedPrefix = `${name}:unsaved:`;
  }

  /** Runs `work` while no other tab does so for the partition. With no locks, tabs may repeat a write, which is safe. */
  async hold(partition: string | null, work: () => Promise<void>): Promise<void> {
    const { locks } = navigator;
    let hasRun = false;
    const run = (): Promise<void> => {
      hasRun = true;
      return work();
    };
    try {
      // A tab of format 1 takes the outer lock exclusively, for all partitions.
      const ofPartition = `${this.name}:${JSON.stringify(partition)}`;
      await locks?.request(this.name, { mode: 'shared' }, () => locks.request(ofPartition, run));
    } catch (thrown) {
      // Otherwise the browser has refused the lock, as in a sandboxed frame.
      if (hasRun) throw thrown;
    }
    if (!hasRun) await work();
  }

  /** Has other tabs hold back the partition's writes that were made after this time. With none, it lets them go. */
  announce(write?: Pick<StoredWrite, 'partition' | 'createdAt'>): void {
    const name = write && this.#unsavedPrefix + JSON.stringify([write.partition, write.createdAt]);
    if (name === this.#unsaved?.name) return;
    const last = this.#unsaved;
    this.#unsaved = name
      ? { name, createdAt: write.createdAt, release: new AbortController() }
      : undefined;
    if (this.#unsaved) {
      const { signal } = this.#unsaved.release;
      const released = new Promise((resolve) => signal.addEventListener('abort', resolve));
      navigator.locks
        ?.request(this.#unsaved.name, { mode: 'shared', signal }, () => released)
        .catch(noop);
    }
    last?.release.abort();
  }

  /** Whether another tab has announced a write that must go before this one. */
  async hasEarlierElsewhere({ partition, createdAt }: StoredWrite): Promise<boolean> {
    const { held = [] } = (await navigator.locks?.query().catch(noop)) ?? {};
    // The tab with the oldest unsaved write never waits, or two could wait for each other.
    const earliest = Math.min(createdAt, this.#unsaved?.createdAt || Infinity);
    return held.some(({ name = '' }) => {
      if (!name.startsWith(this.#unsavedPrefix) || name === this.#unsaved?.name) return false;
      const [itsPartition, itsCreatedAt] = JSON.parse(name.slice(this.#unsavedPrefix.length));
      return itsPartition === partition && itsCreatedAt < earliest;
    });
  }
}
