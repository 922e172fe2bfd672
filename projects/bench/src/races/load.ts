import { type Answer, checkAnswers } from '../answer';
import { ask, openClient, type Read, type Urgency } from '../clients';
import {
  check,
  control,
  type Figures,
  sleep,
  startLink,
  timed,
  type Traffic,
  type Trial,
} from '../trial';

interface Call {
  readonly bytes: number;
  readonly serverMs: number;
}

interface LoadTrial extends Trial {
  readonly calls: readonly Call[];
  readonly priority: Urgency;
  readonly urgentAtMs?: number;
}

const URGENT_CALL: Call = { bytes: 30_000, serverMs: 0 };

/** Many calls at once, and perhaps an urgent one while they are under way. */
export async function load(trial: LoadTrial): Promise<Figures> {
  const { calls, priority, urgentAtMs } = trial;
  const { read } = await openClient(trial);
  const ids: string[] = [];
  const answers: Promise<Answer>[] = [];
  const call = (by: Read, { bytes, serverMs }: Call, urgency: Urgency): Promise<Answer> => {
    const id = `${trial.id}-${ids.length}`;
    const answer = ask(by, `${trial.api}/data/${id}?bytes=${bytes}&ms=${serverMs}`, urgency);
    ids.push(id);
    answers.push(answer);
    return answer;
  };
  const timeUrgentCall = (by: Read): Promise<number> => timed(() => call(by, URGENT_CALL, 'high'));

  await startLink(trial);
  const [urgentMs, loadMs] = await Promise.all([
    urgentAtMs ? sleep(urgentAtMs).then(() => timeUrgentCall(read)) : NaN,
    timed(() => Promise.all(calls.map((each) => call(read, each, priority)))),
  ]);
  // Last, so that it teaches the contender nothing and meets a link that has dropped.
  const idleMs = urgentAtMs
    ? await timeUrgentCall((await openClient({ ...trial, client: 'http-client' })).read)
    : NaN;

  await checkAnswers(await Promise.all(answers), ids);
  const { requests } = await control<Traffic>('traffic');
  check(requests >= ids.length, `the server saw ${requests} of ${ids.length} calls`);
  return { loadMs, urgentMs, idleMs, requests };
}
