import { defer, finalize, noop, tap } from 'rxjs';
import { Job } from '../core/job';
import { Network } from '../core/stages';
import { Member } from '../pipeline/member';
import { Destination } from './destination';
import { signatureOf, subjectOf } from './kept-responses';
import { Guess } from './learned-routes';
import { isRepeatable } from './read-pattern';
import { NavigationHost, SharedReads } from './shared-reads';

/** A screen has settled once no read has been under way for this long. */
const QUIET_MS = 100;
/** A screen has settled this long after its navigation, though long polls go on. */
const MAX_SETTLING_MS = 10_000;
/** An ordinary page has no more calls. The rest of a flood are ordinary calls. */
const MAX_READS = 64;

/** One navigation, from when its guards have passed until its screen has settled or the user acts. */
export class Visit {
  /** By signature: the reads to learn from, and the guesses that have said what the reads would be. */
  readonly reads = new Map<string, Member>();
  readonly expected = new Map<string, Guess>();
  /** Whether the navigation has ended. */
  hasEnded = false;
  readonly #tick: number;
  readonly #answeredSubjects = new Set<string>();
  #readCount = 0;
  #underWay = 0;
  #stopTimer = noop;
  #stopLimit = noop;

  constructor(
    private readonly host: NavigationHost,
    readonly to: Destination,
    readonly from: Destination | undefined,
    readonly shared: SharedReads,
    private readonly onSettled: () => void,
  ) {
    this.#tick = host.kept.tick();
  }

  /** A repeat of a read that has been answered is a poll or a reload, and must reach the server. */
  owns(job: Job): boolean {
    return this.#readCount < MAX_READS && !this.#answeredSubjects.has(subjectOf(job));
  }

  /** The way past the cache for a read that the navigation owns. */
  stage(member: Member, network: Network): Network {
    const { job } = member;
    const noteAnswer = (): void => void this.#answeredSubjects.add(subjectOf(job));
    this.#readCount++;
    // If the screen writes before this read, that write would outdate its prefetch each time.
    const isWorthGuessing = isRepeatable(job) && this.host.kept.isCurrent(job, this.#tick);
    if (isWorthGuessing) this.reads.set(signatureOf(job), member);
    return (miss) =>
      defer(() => this.shared.read(member, network(miss))).pipe(
        tap({ next: noteAnswer, error: noteAnswer }),
      );
  }

  /** Keeps the screen from settling while a read is under way. */
  waitFor(network: Network): Network {
    this.#count(0);
    return (miss) =>
      defer(() => {
        this.#count(1);
        return network(miss).pipe(finalize(() => this.#count(-1)));
      });
  }

  end(): void {
    this.hasEnded = true;
    this.#stopLimit();
    this.#stopLimit = this.host.engine.context.clock.after(MAX_SETTLING_MS, this.onSettled);
    this.#count(0);
  }

  close(): void {
    this.#stopLimit();
    this.#stopTimer();
    this.shared.prefetches.unsubscribe();
    for (const signature of this.shared.unshared) this.reads.delete(signature);
  }

  #count(change: number): void {
    this.#underWay += change;
    this.#stopTimer();
    if (!this.hasEnded || this.#underWay || this.shared.prefetches.closed) return;
    const { clock } = this.host.engine.context;
    this.#stopTimer = clock.after(QUIET_MS, this.onSettled);
  }
}
