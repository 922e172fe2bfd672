import { signal } from '@angular/core';
import { VolleyErrorInit } from '../api/errors';
import { VolleyResponse } from '../api/response';
import { AttemptOutcome } from '../core/attempt-outcome';
import { QueueContext } from '../core/queue-context';
import { bareUrl } from '../http/address';
import { AttemptHost, DurableAttempt } from './durable-attempt';
import { EntryEdits } from './entry-edits';
import { Entry, isSaved, nextEntry, sendable } from './entry-order';
import { OutboxStore } from './outbox-store';
import { NetworkSigns, endsPause, isServerUp, pauseLeftMs } from './pauses';
import { SendingLock } from './sending-lock';
import { StoredWrite } from './stored-write';

/** How soon waiting writes notice what no event tells: a partition that is no signal, or another tab's. */
const POLL_MS = 1000;

/** What the sender needs of the outbox. */
export interface SenderHost extends AttemptHost {
  readonly store: OutboxStore;
  readonly edits: EntryEdits;
  /** The present partition. */
  partition(): string | null;
  /** Whether a write that is not durable is on its way, and this one would undo it. */
  isHeld(write: StoredWrite): boolean;
}

/** Sends the present partition's entries, one at a time and in order, whenever this tab may. */
export class OutboxSender {
  /** The id of the entry that this tab is sending, or 0. */
  readonly sendingId = signal(0);
  /** By `uid`: the outcome of this tab's last attempt, in the form that its own caller is to get. */
  readonly results = new Map<
    string,
    { parsed?: VolleyResponse<unknown>; thrown?: unknown; outcome?: AttemptOutcome }
  >();
  readonly #lock: SendingLock;
  /** The partitions for which the lock is held or asked for. */
  readonly #locking = new Set<string | null>();
  #attempt?: DurableAttempt;
  #cancelTimer?: () => void;
  /** Whether the next write waits for its pause to end. */
  #isPausing = false;
  readonly #signs: NetworkSigns;

  constructor(
    private readonly host: SenderHost,
    name: string,
  ) {
    this.#lock = new SendingLock(name);
    this.#signs = { resumedAt: this.#now(), reachedAt: 0, unreachableAt: 0 };
  }

  /** Call it whenever something may have changed what is to be sent. */
  wake(): void {
    const { host } = this;
    const { clock, injector } = host.engine.context;
    this.#cancelTimer?.();
    const partition = injector.destroyed ? null : host.partition();
    this.#announce(partition);
    const attempt = this.#attempt;
    if (attempt) {
      const isUnwanted = injector.destroyed || !host.store.entries.get(attempt.entry.id);
      // One that waits in a stopped queue would keep the lock from other tabs.
      if (isUnwanted || (!attempt.hasStarted && !host.maySend(attempt.entry.write)))
        attempt.abort();
    }
    if (injector.destroyed || !host.store.entries.all.length) return;
    const { entry, waitMs } = this.#next(partition);
    this.#isPausing = !!entry && waitMs > 0;
    this.#cancelTimer = clock.after(Math.min(waitMs || POLL_MS, POLL_MS), () => this.wake());
    if (entry && !waitMs && !this.#locking.has(partition)) void this.#sendUnderLock(partition);
  }

  onOnline(): void {
    this.#signs.resumedAt = this.#now();
    this.wake();
  }

  /** A read has ended. One that succeeds shows that an outage is over. */
  onContact(isReachable: boolean): void {
    this.#signs[isReachable ? 'reachedAt' : 'unreachableAt'] = this.#now();
    if (isReachable && this.#isPausing) this.wake();
  }

  /** Has other tabs wait for what only this one knows of: an unsaved write, or one that is not durable. */
  #announce(partition: string | null): void {
    const { host } = this;
    const entries = sendable(host.store.entries.of(partition));
    const unsaved = entries.find((entry) => !isSaved(entry))?.write;
    if (entries.some(({ write }) => host.isHeld(write)))
      this.#lock.announce({ partition, createdAt: 0 });
    else this.#lock.announce(unsaved && host.maySend(unsaved) ? unsaved : undefined);
  }

  #now(): number {
    return this.host.engine.context.clock.now();
  }

  #next(partition: string | null): { entry?: Entry; waitMs: number } {
    const { host } = this;
    const entry = nextEntry(host.store.entries.of(partition));
    if (!entry || !host.maySend(entry.write) || host.isHeld(entry.write))
      return { waitMs: POLL_MS };
    const { write } = entry;
    return { entry, waitMs: endsPause(this.#signs, write) ? 0 : pauseLeftMs(write, this.#now()) };
  }

  /** The lock is held for one attempt, so a tab that cannot go on keeps no other waiting. */
  async #sendUnderLock(partition: string | null): Promise<void> {
    let mustWait = false;
    this.#locking.add(partition);
    try {
      await this.#lock.hold(partition, async () => {
        const { entry, waitMs } = this.#next(partition);
        if (!entry || waitMs) return;
        mustWait = await this.#lock.hasEarlierElsewhere(entry.write);
        const claimed = mustWait ? undefined : await this.host.edits.claim(entry);
        if (claimed) await this.#send(claimed);
      });
    } finally {
      this.#locking.delete(partition);
    }
    if (!mustWait) this.wake();
  }

  async #send(entry: Entry): Promise<void> {
    const { edits, engine } = this.host;
    const { id, write } = entry;
    const doReadsSucceed = isServerUp(this.#signs, write);
    const attempt = new DurableAttempt(this.host, entry, doReadsSucceed);
    this.#attempt = attempt;
    this.sendingId.set(id);
    const report = await attempt.run();
    if (this.#attempt === attempt) this.#attempt = undefined;

    if (report.type === 'taken') {
      this.results.set(write.uid, report);
      await edits.removeTaken(entry, report.ending);
    } else if (report.type === 'failed') {
      if (ngDevMode && doReadsSucceed) warnOfCors(write, report.error, engine.context);
      this.results.set(write.uid, report);
      await edits.apply(id, {
        ...report,
        type: 'attempt-failed',
        now: this.#now(),
        jitter: Math.random(),
      });
    } else {
      await edits.apply(id, { type: 'release' });
    }
    this.results.delete(write.uid);
    this.sendingId.update((sending) => (sending === id ? 0 : sending));
  }
}

function warnOfCors(
  write: StoredWrite,
  error: VolleyErrorInit | undefined,
  context: QueueContext,
): void {
  if (error?.kind !== 'network' || write.error?.kind !== 'network') return;
  const headers = Object.keys(write.headers ?? {}).join(', ');
  context.warn(
    `The durable ${write.method} ${bareUrl(write.url)} gets no response although reads do, and holds up ` +
      "the outbox. If the API is on another origin, its CORS preflight most likely refuses the write's " +
      `method or a header${headers && ` (${headers})`}: check Access-Control-Allow-Headers.`,
  );
}
