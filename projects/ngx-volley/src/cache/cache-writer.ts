import { NotStoredReason } from '../api/events';
import { EntryTerms } from '../api/options';
import { BY_SERVER } from '../core/entry-tags';
import { Job } from '../core/job';
import { setsLifetime } from '../core/lifetime';
import { FlightResult, RunningJob, Served } from '../core/stages';
import { sizeOf } from '../http/body';
import { Limits } from '../http/cache-control';
import { admit } from './admission';
import { withTags } from './cache-entry';
import { Target } from './change-log';
import { ownBody, toVolleyResponse } from './serving';
import { Tiers } from './tiers';

/** A job, with its tags and the change log's tick as they were when it asked the network. */
type Asked = Readonly<{ running: RunningJob; tags: readonly string[]; askedAt: number }>;

/** What the jobs that share a result have found out about it. They arrive one by one. */
interface Findings {
  bytes?: number;
  isStored?: boolean;
}

/** A response as one job has got it. */
interface Arrival {
  readonly job: Job;
  readonly target: Target;
  readonly askedAt: number;
  readonly receivedAt: number;
  readonly result: FlightResult;
  readonly findings: Findings;
}

type Verdict = Limits | NotStoredReason;

/** Stores what may be stored of the network's responses. */
export class CacheWriter {
  readonly #shared = new WeakMap<FlightResult, Findings>();

  constructor(private readonly tiers: Tiers) {}

  /** Each job that shares a result stores it, as each has its own lifetime, tags and parser. */
  receive({ running, tags, askedAt }: Asked, result: FlightResult): Served {
    const { job } = running;
    const { call, options, key, url } = job;
    const { response, effort, receivedAt = this.tiers.context.clock.now() } = result;
    const findings = (result.isShared && this.#shared.get(result)) || {};
    if (result.isShared) this.#shared.set(result, findings);
    const target = { key, url, tags: withTags(tags, result.tags) };
    const arrival = { job, target, askedAt, receivedAt, result, findings };
    // A parser may set the lifetime.
    const verdict = call.parse && key ? undefined : this.#admit(arrival, options);
    const store = (terms: EntryTerms): void => {
      const reason = this.#store(arrival, verdict ?? this.#admit(arrival, terms), terms);
      running.report(reason ? { type: 'not-stored', reason } : { type: 'stored' });
    };
    // What a parser rejects is not stored, nor what an interceptor does on the service's way.
    const storesLater =
      !call.chain && (verdict ? typeof verdict !== 'string' : this.#fits(arrival));
    if (!storesLater) store(options);
    const isHeld = storesLater || result.isShared || findings.isStored;
    const isCopied = (isHeld || options.copy === false) && bytesOf(arrival) >= 0;
    const body = isCopied ? ownBody(job, response.body) : response.body;
    return {
      response: toVolleyResponse(response, { body, networkTimeMs: effort.networkTimeMs }),
      store: storesLater ? store : undefined,
    };
  }

  #store(arrival: Arrival, verdict: Verdict, terms: EntryTerms): NotStoredReason | undefined {
    const { tiers } = this;
    const { job, target, askedAt, findings } = arrival;
    const isRefused = typeof verdict === 'string';
    if (isRefused && !job.key) return verdict;
    // A plain read leaves alone the entry that another reader keeps under its key.
    if (isRefused && job.isPlain) {
      tiers.log.notePlainRead(target, askedAt);
      return verdict;
    }
    const isCurrent = tiers.context.partition() === job.partition;
    if (!isCurrent || !tiers.log.accept(target, askedAt)) return 'outdated';
    if (findings.isStored && !setsLifetime(terms)) {
      tiers.tag(job, tiers.memory.get(job.key), target.tags);
      return undefined;
    }
    if (isRefused) {
      // What was stored before is older than what the server has just said.
      if (!findings.isStored) tiers.delete(job);
      return verdict;
    }
    const tags = setsLifetime(terms) ? target.tags : [...target.tags, BY_SERVER];
    const to = { key: job.key, url: job.url, tags, job, askedAt };
    const { result, receivedAt } = arrival;
    const entry = tiers.entryOf(to, result.response, bytesOf(arrival), verdict, receivedAt);
    if (!tiers.put(job, entry)) return whyUnkept(job);
    findings.isStored = true;
    return undefined;
  }

  #admit(arrival: Arrival, terms: EntryTerms): Verdict {
    const { job, target, result, receivedAt } = arrival;
    if (!job.key) return job.cacheMode === 'no-store' ? 'no-store' : 'not-a-read';
    if (job.isPlain && !this.tiers.disk) return 'not-asked';
    if (job.call.element) return 'element';
    if (terms.store === false) return 'declined';
    const limits = admit(job, terms, target.tags, result, this.tiers.context.addresses, receivedAt);
    if (typeof limits === 'string' || this.#fits(arrival)) return limits;
    return isNaN(bytesOf(arrival)) ? 'not-copyable' : whyUnkept(job);
  }

  #fits(arrival: Arrival): boolean {
    return bytesOf(arrival) <= this.tiers.maxBytesFor(arrival.job);
  }
}

function bytesOf({ findings, result }: Arrival): number {
  return (findings.bytes ??= sizeOf(result.response.body));
}

function whyUnkept({ call }: Job): NotStoredReason {
  return call.isImage ? 'picture' : 'too-large';
}
