import { HttpResponseBase } from '@angular/common/http';
import { BEFORE_SENDING, JoinTime, LATER, SAME_TASK, latestJoin } from '../cache/reuse';
import { bareUrl } from '../http/address';
import { LruMap } from '../primitives/lru-map';
import { Flight, Member } from './flight';

/**
 * Keeps a shared response from a job that it may not suit. A response can vary by a header that the
 * queue cannot see, and that may have changed between the sending of a call and a job's joining it.
 */
export class LateJoins {
  /** How many jobs there had been as a flight was last sent, and at the end of that task. */
  readonly #sentAfter = new WeakMap<Flight, { atSending: number; atEndOfTask: number }>();
  /** By path: how late a job may join, as learned from one that was turned away. */
  readonly #latestJoins = new LruMap<string, JoinTime>();

  /** Call it with each flight that jobs can join. */
  watch(flight: Flight): void {
    const { monitor } = flight.leader.context;
    flight.sendListeners.push(() => {
      const jobCounts = { atSending: monitor.jobCount, atEndOfTask: Infinity };
      this.#sentAfter.set(flight, jobCounts);
      void Promise.resolve().then(() => (jobCounts.atEndOfTask = monitor.jobCount));
    });
  }

  /** False if an earlier response for this path would not have suited so late a member. */
  mayJoin(member: Member, flight: Flight): boolean {
    const latest = this.#latestJoins.get(bareUrl(member.job.url)) ?? LATER;
    return this.#joinTime(member, flight) <= latest;
  }

  /** Whether the member may have the flight's response. A refusal is remembered for `mayJoin`. */
  admits(
    member: Member,
    flight: Flight,
    response: HttpResponseBase,
    variesByInterceptor?: boolean,
  ): boolean {
    const { job, context } = member;
    const joinTime = this.#joinTime(member, flight);
    if (joinTime === BEFORE_SENDING) return true;
    const latest = variesByInterceptor
      ? BEFORE_SENDING
      : latestJoin(job, response, context.addresses);
    if (joinTime <= latest) return true;
    this.#latestJoins.set(bareUrl(job.url), latest);
    return false;
  }

  #joinTime({ earlierJobs }: Member, flight: Flight): JoinTime {
    const jobCounts = this.#sentAfter.get(flight);
    if (!jobCounts || earlierJobs < jobCounts.atSending) return BEFORE_SENDING;
    return earlierJobs < jobCounts.atEndOfTask ? SAME_TASK : LATER;
  }
}
