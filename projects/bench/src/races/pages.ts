import { openClient, type Urgency } from '../clients';
import { type ImageTrial, type OpenGallery, openGallery } from '../galleries';
import { untilLoaded } from '../tiles';
import { check, control, type Figures, restartSwings, sleep, startRace, timed } from '../trial';
import { type BusyTrial, type Call, Calls } from './load';

/** How long the user looks at the first page. */
const READING_MS = 1500;

interface CallsTrial extends BusyTrial {
  readonly calls: readonly Call[];
  readonly priority: Urgency;
}

interface ScreenTrial extends ImageTrial, BusyTrial {
  /** The server's route for the images. */
  readonly image: string;
  readonly count: number;
  readonly serverMs?: number;
}

/** A page's calls, made together as the app starts, and then those of a second page like it. */
export async function pages(trial: CallsTrial): Promise<Figures> {
  await startRace(trial);
  const { read } = await openClient(trial);
  const calls = new Calls(trial);
  const timePage = async (page: number): Promise<number> => {
    await restartSwings(page);
    return timed(() =>
      Promise.all(trial.calls.map((call) => calls.make(read, call, trial.priority))),
    );
  };
  const firstMs = await timePage(1);
  await sleep(READING_MS);
  const secondMs = await timePage(2);
  await calls.check();
  return { firstMs, secondMs };
}

/** A screen of images as the app starts, and then a second, with any urgent calls while that loads. */
export async function screens(trial: ScreenTrial): Promise<Figures> {
  const { image, count, serverMs = 0 } = trial;
  const urlsOf = (page: number): string[] =>
    Array.from(
      { length: count },
      (_, index) => `${trial.loadOrigin}/${image}/${index}-${trial.id}-${page}.jpg?ms=${serverMs}`,
    );
  const calls = new Calls(trial);
  await control('images', image);
  await startRace(trial);

  let gallery!: OpenGallery;
  await restartSwings(1);
  const firstMs = await timed(async () => {
    gallery = await openGallery(trial, urlsOf(1));
    await untilLoaded(gallery.tiles());
  });
  const firstTiles = checkScreen(gallery, count);

  await sleep(READING_MS);
  await restartSwings(2);
  const [urgentMs, secondMs] = await Promise.all([
    calls.timeUrgent(gallery.read),
    timed(() => {
      gallery.show(urlsOf(2));
      return untilLoaded(gallery.tiles());
    }),
  ]);
  check(checkScreen(gallery, count)[0] !== firstTiles[0], 'the second screen was not rendered');
  await calls.check();
  return { firstMs, secondMs, urgentMs };
}

/** A canvas cannot read the pixels of another origin's image, so its size must do. */
function checkScreen(gallery: OpenGallery, count: number): HTMLImageElement[] {
  const tiles = gallery.tiles();
  check(tiles.length === count, `${tiles.length} of ${count} tiles were rendered`);
  for (const tile of tiles) {
    check(tile.getBoundingClientRect().top < innerHeight, 'a tile is off the screen');
    check(tile.naturalWidth === tile.width, 'a tile has the wrong size');
  }
  return tiles;
}
