import { HttpRequest } from '@angular/common/http';
import { QueueStats } from 'ngx-volley';
import { Caller, Flight, IMMEDIATE, Ledger, RETRIES, SILENCE_MS, Send, sorted } from './ledger';
import { takes } from './subscriber-rules';

const highest = (callers: Caller[]) => Math.max(...callers.map(({ rank }) => rank));
const originOf = ({ leader }: Flight) => new URL(leader.url).origin;
const isPastDeadline = ({ time, ask }: Caller) => Date.now() >= time + ask.options.timeout!;
const isWaiting = (caller: Caller) => caller.isActive && !isPastDeadline(caller);

/** The rules on what is sent and when. */
export class NetworkRules {
  /**
   * The calls in line when last no code ran, with their members. Order is judged against these:
   * one that is still being subscribed to has no place yet.
   */
  private line = new Map<Flight, Caller[]>();
  private finishedBefore = new Set<Caller>();

  constructor(private readonly ledger: Ledger) {}

  checkJoin(caller: Caller, flight: Flight) {
    const { ledger } = this;
    const { cache = '' } = caller.ask.options;
    ledger.saw('join');
    ledger.require(caller.key === flight.leader.key, caller, `joined ${flight.leader}`);
    const mayJoin = !caller.isWrite && !/^(no-store|reload)$/.test(cache);
    ledger.require(!caller.isPlain && !flight.leader.isPlain, caller, 'shares a plain call');
    ledger.require(mayJoin, caller, 'joined a call though it must have its own');
    flight.members.push(caller);
    Object.assign(caller, { flight, joinedAt: ledger.step() });
  }

  /** To keep writes in order, this one may be raised or held. */
  private hasRivals({ leader }: Flight) {
    const isRival = (other: Caller) =>
      other !== leader &&
      other.isWrite &&
      (other.isPlain || sorted(other.url) === sorted(leader.url));
    return leader.isWrite && this.ledger.callers.some(isRival);
  }

  private isPaused(flight: Flight, rank: number) {
    return !rank && Date.now() < this.ledger.pauses.get(originOf(flight))!;
  }

  /** An attempt leaves the queue. */
  checkStart(flight: Flight) {
    const { ledger, line } = this;
    const { maxConcurrent } = ledger.scenario;
    const must = (holds: unknown, fault: string) => ledger.require(holds, flight.leader, fault);
    const rank = highest(flight.members.filter((member) => !this.finishedBefore.has(member)));
    const hasRivals = this.hasRivals(flight);
    flight.mayBeImmediate = rank === IMMEDIATE || hasRivals;
    line.delete(flight);
    if (line.size) ledger.saw('start with others in line');

    if (flight.leader.isPlain && flight.leader.isWrite) return;
    must(!ledger.isStopped, 'started while the queue was stopped');
    if (hasRivals) return;
    must(!this.isPaused(flight, rank), 'started in a pause that its server asked for');
    const slots = ledger.openSends.filter(({ takesSlot }) => takesSlot).length;
    must(rank === IMMEDIATE || !(slots >= +maxConcurrent), 'started with the pool full');
    for (const [other, members] of line) {
      if (maxConcurrent === 'auto' && originOf(other) !== originOf(flight)) continue;
      const otherRank = highest(members.filter(isWaiting));
      if (this.isPaused(other, otherRank) || (other.sends.length && this.hasRivals(other)))
        continue;
      const isAhead =
        otherRank > rank || (otherRank === rank && other.leader.id < flight.leader.id);
      must(!isAhead, `started before ${other.leader}`);
    }
  }

  /** An attempt reaches the backend. */
  checkSend(flight: Flight, request: HttpRequest<unknown>) {
    const { ledger } = this;
    const { leader, members, sends } = flight;
    const must = (holds: unknown, fault: string) => ledger.require(holds, leader, fault);
    must(
      members.some(({ isActive }) => isActive),
      'was sent though nobody waits for it',
    );
    must(!leader.isWrite || ledger.partition === leader.partition, 'was sent as another user');
    if (sends.length) this.checkResend(flight);
    if (leader.ask.method === 'PUT') {
      const overtakes = ({ flight: other, outcome }: Send) =>
        !other.leader.mayOvertake &&
        other.leader.isWrite &&
        other.leader.ask.url === leader.ask.url &&
        other.leader.enteredAt > leader.enteredAt &&
        outcome?.status === 200;
      must(!ledger.sends.some(overtakes), 'was sent over a later write to its URL');
    }
    if (leader.isWrite || leader.ask.options.cache === 'no-store') return;
    must(leader.ask.options.cache !== 'only-if-cached', 'was sent though it is only-if-cached');

    const subject = { key: leader.key, url: leader.url, tags: new Map() };
    const invalidated = ledger.changes
      .filter((c) => !c.key && !c.endsAt && !(c.isImplied && leader.isPlain))
      .filter((c) => c.step < leader.step && takes(c, subject));
    const isRenewed = ledger.versions.some(
      ({ url, step }) => url === leader.url && step > (invalidated.at(-1)?.step ?? 0),
    );
    const asksServer = /^(no-cache|reload|no-store)$/.test(request.cache);
    must(!invalidated.length || isRenewed || asksServer, "may get the browser's invalidated copy");
  }

  private checkResend({ leader, sends }: Flight) {
    const { ledger } = this;
    const must = (holds: unknown, fault: string) => ledger.require(holds, leader, fault);
    const { options } = leader.ask;
    const { outcome, endedAt = Infinity } = sends.at(-1)!;
    const refusals = sends.filter((send) => send.outcome?.status === 401).length;
    if (outcome?.status === 401) {
      ledger.saw('replay after a refresh');
      const isTrusted = new URL(leader.url).origin === location.origin;
      const mayReplay = ledger.scenario.authRefresh && isTrusted && !options.skipAuthRefresh;
      return must(mayReplay && refusals === 1, 'was sent again after a 401');
    }
    ledger.saw('retry');
    must(!leader.isWrite || options.idempotent, 'is a write, and was sent twice unasked');
    must([0, 429, 503].includes(outcome?.status ?? 0), `was retried after a ${outcome?.status}`);
    if (options.waitForNetwork) return;
    must(Date.now() >= endedAt + 1000 * (outcome?.retryAfter ?? 0.125), 'was retried too soon');
    const retries = sends.length - refusals;
    must(options.retryPolicy !== null && retries <= RETRIES, 'was retried too often');
  }

  /** An attempt is let go before it has its response. */
  checkAbort({ flight, lastProgressAt }: Send) {
    if (!flight.members.some(isWaiting)) return this.ledger.saw('abort');
    const { isWrite, ask } = flight.leader;
    const isTimed = ask.options.retryPolicy !== null && (!isWrite || ask.options.idempotent);
    const isSilent = isTimed && Date.now() >= lastProgressAt + SILENCE_MS;
    this.ledger.require(isSilent, flight.leader, 'was aborted while someone waits for it');
  }

  /** No code is running. */
  checkSettled(stats: QueueStats) {
    const { ledger } = this;
    const { maxConcurrent } = ledger.scenario;
    const flying = ledger.openSends.map(({ flight }) => flight);
    for (const { leader, members } of flying) {
      ledger.require(members.some(isWaiting), leader, 'is in flight though nobody waits for it');
    }
    this.finishedBefore = new Set(ledger.callers.filter(({ finished }) => finished));
    this.line = new Map();
    for (const { flight } of ledger.callers.filter((c) => c.needsNetwork && isWaiting(c))) {
      if (flying.includes(flight) || !(+flight.resumesAt <= Date.now())) continue;
      this.line.set(flight, flight.members.filter(isWaiting));
    }

    const mayBeHeld = [...this.line.keys()].filter((f) => f.sends.length && this.hasRivals(f));
    for (const [flight, members] of ledger.isStopped ? [] : this.line) {
      if (mayBeHeld.includes(flight) || this.isPaused(flight, highest(members))) continue;
      const { leader } = flight;
      ledger.require(highest(members) < IMMEDIATE, leader, 'is IMMEDIATE and waits');
      ledger.require(!(flying.length < +maxConcurrent), leader, 'waits beside a free slot');
    }
    const [counted, known] = [
      `${[stats.queued, stats.inFlight]}`,
      `${[this.line.size, flying.length]}`,
    ];
    const held = this.line.size - stats.queued;
    const addsUp = stats.inFlight === flying.length && held >= 0 && held <= mayBeHeld.length;
    ledger.require(addsUp, 'stats', `has ${counted} queued and in flight, not ${known}`);
  }
}
