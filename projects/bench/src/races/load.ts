import { type Answer, checkAnswers } from '../answer';
import { ask, openClient, type Read, type Urgency } from '../clients';
import {
  check,
  control,
  type Figures,
  restartSwings,
  sleep,
  startRace,
  timed,
  type Traffic,
  type Trial,
} from '../trial';

export interface Call {
  /** A name in the URL's path, for a call that is not on the load's route. */
  readonly route?: string;
  readonly bytes: number;
  readonly serverMs?: number;
  readonly uploadBytes?: number;
  /** The id of a response that the browser has in its cache. It begins with `kept-`. */
  readonly cachedAs?: string;
}

export interface BusyTrial extends Trial {
  /** When the urgent calls are made, from the start of the load. */
  readonly urgentAtMs: readonly number[];
  /** Unmarked calls, made together, that take the place of each HIGH call. */
  readonly click?: readonly Call[];
}

interface LoadTrial extends BusyTrial {
  readonly calls: readonly Call[];
  readonly priority: Urgency;
  /** Calls that the app has made a while before. */
  readonly earlier?: readonly Call[];
  /** So many long polls are open throughout. */
  readonly longPolls?: number;
}

const URGENT_CALL: Call = { bytes: 10_000 };
const LONG_POLL: Call = { route: 'poll', bytes: 1000, serverMs: 10_000 };
/** After this long a pause, TCP starts slowly again. */
const LULL_MS = 600;

function pathOf({ route = 'items', bytes, serverMs = 0 }: Call, id: string): string {
  return `/data/${route}/${id}?bytes=${bytes}&ms=${serverMs}`;
}

async function fillBrowserCache(calls: readonly Call[]): Promise<void> {
  const cached = calls.filter(({ cachedAs }) => cachedAs);
  await Promise.all(cached.map(async (call) => (await fetch(pathOf(call, call.cachedAs!))).blob()));
}

/** Makes a trial's API calls, and checks afterwards that each got its own response. */
export class Calls {
  private readonly ids: string[] = [];
  private readonly responses: Promise<Answer>[] = [];
  private uploadedBytes = 0;

  constructor(private readonly trial: BusyTrial) {}

  make(read: Read, call: Call, urgency: Urgency, origin = ''): Promise<Answer> {
    const { uploadBytes = 0 } = call;
    const id = call.cachedAs ?? `${this.trial.id}-${this.ids.length}`;
    const body = uploadBytes ? new ArrayBuffer(uploadBytes) : undefined;
    const response = ask(read, origin + pathOf(call, id), urgency, body);
    this.ids.push(id);
    this.responses.push(response);
    this.uploadedBytes += uploadBytes;
    return response;
  }

  /** The mean time of the urgent calls. Call it as the load starts. */
  async timeUrgent(read: Read): Promise<number> {
    const times = await Promise.all(
      this.trial.urgentAtMs.map((atMs) => sleep(atMs).then(() => this.timeOneUrgent(read))),
    );
    return times.reduce((sum, ms) => sum + ms, 0) / times.length;
  }

  /** The urgent call on the empty link, by an app of its own so that it teaches the contender nothing. */
  async timeIdle(client = this.trial.client): Promise<number> {
    const { read } = await openClient({ ...this.trial, client });
    const times: number[] = [];
    while (times.length < 3) times.push(await this.timeOneUrgent(read));
    await sleep(LULL_MS);
    return times.sort((a, b) => a - b)[1];
  }

  async check(): Promise<void> {
    await checkAnswers(await Promise.all(this.responses), this.ids);
    const { requests, uploadedBytes } = await control<Traffic>('traffic');
    check(requests >= this.ids.length, `the server saw ${requests} of ${this.ids.length} calls`);
    check(uploadedBytes === this.uploadedBytes, `the server got ${uploadedBytes} bytes`);
  }

  private timeOneUrgent(read: Read): Promise<number> {
    const { click } = this.trial;
    return timed(() =>
      click
        ? Promise.all(click.map((call) => this.make(read, call, 'normal')))
        : this.make(read, URGENT_CALL, 'high'),
    );
  }
}

/** Many calls at once, and urgent ones while they are under way. */
export async function load(trial: LoadTrial): Promise<Figures> {
  const { read } = await openClient(trial);
  const calls = new Calls(trial);
  const make = (call: Call): Promise<Answer> =>
    calls.make(read, call, trial.priority, trial.loadOrigin);

  await startRace(trial);
  const { earlier = [], longPolls = 0 } = trial;
  await fillBrowserCache([...earlier, ...trial.calls]);
  await Promise.all(earlier.map(make));
  for (let poll = 0; poll < longPolls; poll++) void ask(read, pathOf(LONG_POLL, `${poll}`));
  await restartSwings(0);
  const idleMs = await calls.timeIdle();
  await restartSwings(1);
  const [urgentMs, loadMs] = await Promise.all([
    calls.timeUrgent(read),
    timed(() => Promise.all(trial.calls.map(make))),
  ]);
  await calls.check();
  return { loadMs, urgentMs, idleMs };
}
