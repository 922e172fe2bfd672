import { reload, startup, warm } from './races/cache';
import { fling, photos, steady } from './races/images';
import { load } from './races/load';
import { cancelled, entries, queued } from './races/scale';
import { control, type Figures, sleep, type Trial } from './trial';

/** Untimed work for a new browser, while it finishes starting. */
async function settle(): Promise<Figures> {
  await Promise.all(Array.from({ length: 60 }, () => control('connect')));
  await sleep(1000);
  return {};
}

const RACES: Record<string, (trial: never) => Promise<Figures>> = {
  settle,
  load,
  warm,
  reload,
  startup,
  queued,
  cancelled,
  entries,
  fling,
  steady,
  photos,
};

async function run(): Promise<Figures> {
  const trial = await control<Trial>('trial');
  return RACES[trial.kind](trial as never);
}

void run()
  .then(
    (figures) => ({ figures }),
    (error: Error) => ({ error: error.message || String(error) }),
  )
  .then((result) => control<string>('result', result))
  .then((nextPage) => location.replace(nextPage));
