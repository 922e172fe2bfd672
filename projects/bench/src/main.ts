import { reload, startup, warm } from './races/cache';
import { drain } from './races/drain';
import { fling, photos, steady } from './races/images';
import { list } from './races/list';
import { journey } from './races/journey';
import { load } from './races/load';
import { offline } from './races/offline';
import { backlog, overlay } from './races/outbox';
import { pages, screens } from './races/pages';
import { cancelled, entries, queued } from './races/scale';
import { control, type Figures, sleep, type Trial } from './trial';

/** A browser that has just started is busy for about this long. */
const SETTLE_MS = 700;

const RACES: Record<string, (trial: never) => Promise<Figures>> = {
  load,
  journey,
  pages,
  screens,
  list,
  warm,
  reload,
  startup,
  queued,
  cancelled,
  entries,
  drain,
  backlog,
  overlay,
  offline,
  fling,
  steady,
  photos,
};

async function run(): Promise<Figures> {
  const trial = await control<Trial>('trial');
  if (trial.isFirstPage) await sleep(SETTLE_MS);
  return RACES[trial.kind](trial as never);
}

void run()
  .then(
    (figures) => ({ figures }),
    (error: Error) => ({ error: error.message || String(error) }),
  )
  .then((result) => control<string>('result', result))
  .then((nextPage) => location.replace(nextPage));
