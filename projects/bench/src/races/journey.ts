import { type Answer, checkAnswers } from '../answer';
import { ALL, ITEM_IDS, type JourneyTrial, openJourneyApp, type ShownAnswer } from '../journey-app';
import {
  check,
  control,
  type Figures,
  restartSwings,
  sleep,
  startRace,
  timed,
  type Traffic,
} from '../trial';

/** How long the user looks at each screen. */
const READING_MS = 500;

const mean = (values: number[]): number => values.reduce((a, b) => a + b) / values.length;

/** Opens each item of a list in turn, and goes Back after each. */
export async function journey(trial: JourneyTrial): Promise<Figures> {
  const { bytes, hoverMs } = trial;
  const itemMs: number[] = [];
  const backMs: number[] = [];
  const timeList = (act: () => unknown): Promise<number> => timeScreen(act, [ALL], [bytes.list]);
  await startRace(trial);
  await timeList(() => openJourneyApp(trial));

  for (const [index, id] of ITEM_IDS.entries()) {
    const link = document.links[index];
    const sizes = [bytes.item, bytes.lines, bytes.history, bytes.settings];
    await restartSwings(index + 1);
    link.dispatchEvent(new PointerEvent('pointerover', { bubbles: true }));
    await sleep(hoverMs);
    itemMs.push(await timeScreen(() => link.click(), [id, id, id, ALL], sizes));
    backMs.push(await timeList(() => history.back()));
  }
  const { requests } = await control<Traffic>('traffic');
  return { firstMs: itemMs[0], nextMs: mean(itemMs.slice(1)), backMs: mean(backMs), requests };
}

/** The time from `act` until the document has a new screen with all its answers, which are then checked. */
async function timeScreen(act: () => unknown, ids: string[], sizes: number[]): Promise<number> {
  const old = document.querySelector('bench-answer');
  const isWhole = (): boolean => !old?.isConnected && shownAnswers().length === ids.length;
  const ms = await timed(() => Promise.all([untilDocument(isWhole), act()]));
  const answers = shownAnswers();
  await checkAnswers(answers, ids);
  const isRightPart = (answer: Answer, i: number): boolean =>
    JSON.stringify(answer).length === sizes[i];
  check(answers.every(isRightPart), 'an answer is in the wrong place');
  await sleep(READING_MS);
  return ms;
}

function shownAnswers(): Answer[] {
  const elements = document.querySelectorAll<ShownAnswer>('bench-answer');
  return Array.from(elements, (element) => element.answer());
}

function untilDocument(condition: () => boolean): Promise<void> {
  return new Promise((resolve) => {
    const observer = new MutationObserver(() => {
      if (!condition()) return;
      observer.disconnect();
      resolve();
    });
    observer.observe(document.body, { childList: true, subtree: true });
  });
}
