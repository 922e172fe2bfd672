import { type Answer, checkAnswers } from '../answer';
import { ask, openClient, type Read, type Urgency } from '../clients';
import {
  check,
  control,
  type Figures,
  sleep,
  startRace,
  timed,
  type Traffic,
  type Trial,
} from '../trial';

interface Call {
  readonly bytes: number;
  readonly serverMs?: number;
  readonly uploadBytes?: number;
}

export interface BusyTrial extends Trial {
  /** When the urgent calls are made, from the start of the load. */
  readonly urgentAtMs: readonly number[];
}

interface LoadTrial extends BusyTrial {
  readonly calls: readonly Call[];
  readonly priority: Urgency;
  /** The app has made one call like the load's, a while before. */
  readonly isRouteSeen?: boolean;
}

const URGENT_CALL: Call = { bytes: 10_000 };
/** After this long a pause, TCP starts slowly again. */
const LULL_MS = 600;

/** Makes a trial's API calls, and checks afterwards that each got its own response. */
export class Calls {
  private readonly ids: string[] = [];
  private readonly responses: Promise<Answer>[] = [];
  private uploadedBytes = 0;

  constructor(private readonly trial: BusyTrial) {}

  make(read: Read, call: Call, urgency: Urgency, origin = ''): Promise<Answer> {
    const { bytes, serverMs = 0, uploadBytes = 0 } = call;
    const id = `${this.trial.id}-${this.ids.length}`;
    const body = uploadBytes ? new ArrayBuffer(uploadBytes) : undefined;
    const response = ask(read, `${origin}/data/${id}?bytes=${bytes}&ms=${serverMs}`, urgency, body);
    this.ids.push(id);
    this.responses.push(response);
    this.uploadedBytes += uploadBytes;
    return response;
  }

  /** The mean time of the urgent calls. Call it as the load starts. */
  async timeUrgent(read: Read): Promise<number> {
    const times = await Promise.all(
      this.trial.urgentAtMs.map((atMs) =>
        sleep(atMs).then(() => timed(() => this.make(read, URGENT_CALL, 'high'))),
      ),
    );
    return times.reduce((sum, ms) => sum + ms, 0) / times.length;
  }

  /** The urgent call on the empty link, by an app of its own so that it teaches the contender nothing. */
  async timeIdle(client = this.trial.client): Promise<number> {
    const { read } = await openClient({ ...this.trial, client });
    const times: number[] = [];
    while (times.length < 3) times.push(await timed(() => this.make(read, URGENT_CALL, 'high')));
    await sleep(LULL_MS);
    return times.sort((a, b) => a - b)[1];
  }

  async check(): Promise<void> {
    await checkAnswers(await Promise.all(this.responses), this.ids);
    const { requests, uploadedBytes } = await control<Traffic>('traffic');
    check(requests >= this.ids.length, `the server saw ${requests} of ${this.ids.length} calls`);
    check(uploadedBytes === this.uploadedBytes, `the server got ${uploadedBytes} bytes`);
  }
}

/** Many calls at once, and urgent ones while they are under way. */
export async function load(trial: LoadTrial): Promise<Figures> {
  const { read } = await openClient(trial);
  const calls = new Calls(trial);
  const make = (call: Call): Promise<Answer> =>
    calls.make(read, call, trial.priority, trial.loadOrigin);

  await startRace(trial);
  if (trial.isRouteSeen) await make(trial.calls[0]);
  const idleMs = await calls.timeIdle();
  const [urgentMs, loadMs] = await Promise.all([
    calls.timeUrgent(read),
    timed(() => Promise.all(trial.calls.map(make))),
  ]);
  await calls.check();
  return { loadMs, urgentMs, idleMs };
}
