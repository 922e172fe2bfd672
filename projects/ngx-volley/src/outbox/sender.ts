import { QueueContext } from '../core/queue-context';
import { bareUrl } from '../http/address';
import { Attempt, AttemptHost, Verdict } from './attempt';
import { Entry, Progress, claimed, failed } from './entry';
import { requestLock } from './locks';
import { Plan, World, next } from './next';
import { Pauses } from './pauses';

/** What the sender asks the rest of the outbox. */
export interface SenderHost extends AttemptHost, Pick<World, 'isHeld'> {
  /** How long the receipt of a taken write is needed. */
  keepMsOf(entry: Entry): number;
}

/** This tab's request for a partition's lock. */
interface Turn {
  readonly release: () => void;
  isGranted?: boolean;
  attempt?: Attempt;
}

/** Sends each partition's entries one at a time and in order, whenever this tab may. */
export class Sender {
  readonly pauses: Pauses;
  readonly #turns = new Map<string | null, Turn>();

  constructor(private readonly host: SenderHost) {
    this.pauses = new Pauses(host.context.clock, host.wake);
  }

  plan(partition: string | null): Plan {
    const { host, pauses } = this;
    const { entries } = host.store;
    return next(entries.unsent(partition), {
      halt: host.haltOf(partition),
      begun: [...entries.begun].find(({ record }) => record.partition === partition),
      isPausing: (state) => pauses.isPausing(state),
      isHeld: (entry) => host.isHeld(entry),
    });
  }

  isSending(entry: Entry): boolean {
    return entry.state.type === 'sending' && !!this.#turns.get(entry.record.partition)?.isGranted;
  }

  /** Acts on the plan for the present partition. */
  follow(partition: string | null, { entry, waitsFor }: Plan): void {
    const { host } = this;
    const isDue = !!entry && !waitsFor;
    this.pauses.time(entry);
    for (const [owner, turn] of this.#turns) {
      const { attempt } = turn;
      if (!turn.isGranted && !(isDue && owner === partition)) this.#endTurn(owner, turn);
      if (!attempt) continue;
      // An attempt that waits in a stopped queue would keep the lock from other tabs.
      const isHalted = !attempt.sent && host.haltOf(owner);
      if (isHalted || attempt.entry.hasEnded) attempt.abort();
    }
    if (!isDue || this.#turns.has(partition)) return;
    const onGranted = (): void => void this.#takeTurn(partition, turn);
    const turn: Turn = {
      release: requestLock(`${host.name}:${JSON.stringify(partition)}`, onGranted),
    };
    this.#turns.set(partition, turn);
  }

  close(): void {
    this.follow(null, {});
    for (const { attempt } of this.#turns.values()) attempt?.abort();
  }

  /** Sends until nothing is due. One transaction records an attempt's verdict and claims the next entry. */
  async #takeTurn(partition: string | null, turn: Turn): Promise<void> {
    const { host, pauses } = this;
    const { store } = host;
    turn.isGranted = true;
    try {
      let claim = await store.update(() => this.#claim(partition));
      while (claim) {
        const { entry, wasEarly } = claim;
        const attempt = new Attempt(host, entry, pauses.doReadsSucceed);
        turn.attempt = attempt;
        if (entry.hasEnded || host.haltOf(partition)) attempt.abort();
        const verdict = await attempt.run();
        turn.attempt = undefined;
        if (ngDevMode && pauses.doReadsSucceed) warnOfCors(entry, verdict, host.context);
        claim = await store.update(() => {
          this.#record(attempt, verdict, wasEarly);
          return this.#claim(partition);
        });
      }
    } finally {
      this.#endTurn(partition, turn);
      host.wake();
    }
  }

  #endTurn(partition: string | null, turn: Turn): void {
    turn.release();
    this.#turns.delete(partition);
  }

  #claim(partition: string | null): { entry: Entry; wasEarly: boolean } | undefined {
    const { store } = this.host;
    for (;;) {
      const { entry, waitsFor } = this.plan(partition);
      // An entry with no id has yet to be saved.
      if (!entry?.id || waitsFor) return undefined;
      const wasEarly = this.pauses.wasCutShort(entry.state);
      store.change(entry, claimed(entry, this.host.context.clock.now()));
      if (entry.state.type === 'sending') return { entry, wasEarly };
    }
  }

  #record({ entry, sent }: Attempt, verdict: Verdict, wasEarly: boolean): void {
    const { host } = this;
    const { write, record, state, error } = entry;
    let changes: Partial<Progress> = { state: { type: 'waiting', error } };
    if (verdict.type === 'taken') {
      const { response, serverId } = verdict;
      const keepUntil = host.context.clock.now() + host.keepMsOf(entry);
      changes = { state: { type: 'taken', response, serverId, keepUntil } };
      host.edits.overtake(record, write.body, write.coalesceKey);
    } else if (verdict.type === 'failed') {
      changes = failed(entry, verdict, wasEarly);
    }
    // Meanwhile the app may have discarded the entry, or a tab without locks may have sent it.
    if (verdict.type === 'taken' ? entry.hasEnded : state.type !== 'sending') return;
    const realUrl = sent && bareUrl(sent.url);
    const isRewritten = realUrl && realUrl !== bareUrl(write.url);
    host.store.change(entry, isRewritten ? { ...changes, realUrl } : changes);
    if (verdict.type !== 'not-sent') host.callers.results.set(entry.state, verdict.result);
  }
}

function warnOfCors({ write, error }: Entry, verdict: Verdict, context: QueueContext): void {
  if (verdict.type !== 'failed' || verdict.error.kind !== 'network' || error?.kind !== 'network')
    return;
  const headers = Object.keys(write.headers ?? {}).join(', ');
  context.warn(
    `The durable ${write.method} ${bareUrl(write.url)} gets no response although reads do, and holds up ` +
      "the outbox. If the API is on another origin, its CORS preflight most likely refuses the write's " +
      `method or a header${headers && ` (${headers})`}: check Access-Control-Allow-Headers.`,
  );
}
