import { noop } from 'rxjs';
import { Change } from './entries';
import { Entry } from './entry';
import { Plan } from './next';
import { Parts } from './parts';
import { StoredReads } from './stored-reads';
import { requestOf } from './stored-write';

/** Notices the writes that cannot be sent now. Under a rule with `offline`, their subscribers get a 202. */
export class Deferrals {
  /** The unsent entries that have not had to wait so far. */
  readonly #prompt = new Set<Entry>();

  constructor(
    private readonly parts: Parts,
    private readonly stored: StoredReads,
  ) {}

  note(changes: readonly Change[]): void {
    for (const { entry, source } of changes) {
      entry.record.isDeferred ||= source === 'history';
      if (entry.hasEnded || entry.record.isDeferred) this.#prompt.delete(entry);
      else this.#prompt.add(entry);
    }
  }

  /** With no entry in the plan, those that are left have failed, or name an item whose create has. */
  follow(partition: string | null, plan: Plan): void {
    if (plan.entry && !plan.waitsFor) return;
    for (const entry of this.#prompt) {
      if (entry.record.partition !== partition) continue;
      this.#prompt.delete(entry);
      entry.record.isDeferred = true;
      const { id, job, write } = entry;
      const offline = job?.call.offline;
      // A write that is not saved, or not with its credential, may never be sent. Its subscriber waits.
      if (!offline || id <= 0 || write.unstored?.part === 'credential') continue;
      void this.parts.callers.accept(entry, async () => {
        // Not within a transaction, which the app's code could keep waiting.
        await this.parts.store.inTurn(noop);
        const request = requestOf(write, { context: job.given.context });
        return this.stored.bodyFor(job, request, write.creates?.id);
      });
    }
  }
}
