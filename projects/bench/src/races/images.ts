import { type ImageTrial, openGallery } from '../galleries';
import { isLoaded, nextFrame, type Tiles, untilLoaded } from '../tiles';
import { check, control, type Figures, sleep, startRace, timed, type Traffic } from '../trial';

const [COLUMNS, ROW_HEIGHT] = [5, 150];

function onScreen(tiles: Tiles): Tiles {
  const firstRow = Math.floor(scrollY / ROW_HEIGHT);
  return tiles.slice(firstRow * COLUMNS, Math.ceil((scrollY + innerHeight) / ROW_HEIGHT) * COLUMNS);
}

async function untilScreenIsFull(tiles: Tiles): Promise<void> {
  const screen = onScreen(tiles);
  check(
    screen.length === 20,
    `${screen.length} tiles fit a window of ${innerWidth}×${innerHeight}`,
  );
  await untilLoaded(screen);
}

/** Has the server make the images and opens the connections. Gives the images' URLs. */
async function prepare(trial: ImageTrial, kind: string, count: number): Promise<string[]> {
  await control('images', kind);
  await startRace(trial);
  return Array.from(
    { length: count },
    (_, index) => `${trial.loadOrigin}/${kind}/${index}-${trial.id}.jpg?keep`,
  );
}

/** Opens the gallery, and gives its tiles and the time from the app's start to a full screen. */
async function firstScreen(trial: ImageTrial, urls: readonly string[]): Promise<[Tiles, number]> {
  const start = performance.now();
  const tiles = (await openGallery(trial, urls)).tiles();
  check(tiles.length === urls.length, `${tiles.length} of ${urls.length} tiles were rendered`);
  await untilScreenIsFull(tiles);
  return [tiles, performance.now() - start];
}

/** Scrolls by the clock, so that a dropped frame does not slow the scroll. */
async function scroll(pixels: number, ms: number, onFrame?: () => void): Promise<void> {
  const start = performance.now();
  for (let done = 0; done < 1;) {
    await nextFrame();
    done = Math.min(1, (performance.now() - start) / ms);
    scrollTo(0, Math.round(pixels * done));
    onFrame?.();
  }
}

/** Each picture on screen must have the colour that the server gives its number. */
async function checkPixels(tiles: Tiles): Promise<void> {
  const palette = await control<number[][]>('images', 'tile');
  const canvas = new OffscreenCanvas(1, 1).getContext('2d', { willReadFrequently: true })!;
  for (const tile of onScreen(tiles)) {
    const index = tiles.indexOf(tile);
    canvas.clearRect(0, 0, 1, 1);
    canvas.drawImage(tile, 0, 0, 1, 1);
    const { data } = canvas.getImageData(0, 0, 1, 1);
    const isRight = palette[index % palette.length].every(
      (value, at) => Math.abs(value - data[at]) < 25,
    );
    check(isRight, `tile ${index} has the colour ${data.join()}`);
  }
}

/** Asking for the count of bytes moves a few itself. */
const QUIET_BYTES = 2000;

async function bytesOnceQuiet(): Promise<number> {
  for (let before = -Infinity; ; await sleep(500)) {
    const { bytes } = await control<Traffic>('traffic');
    if (bytes - before < QUIET_BYTES) return bytes;
    before = bytes;
  }
}

/** The list is flung as soon as its first screen is full. */
export async function fling(trial: ImageTrial): Promise<Figures> {
  const urls = await prepare(trial, 'tile', 600);
  const before = await control<Traffic>('traffic');
  const [tiles, firstScreenMs] = await firstScreen(trial, urls);
  await scroll(12_000, 1500);
  const lastScreenMs = await timed(() => untilScreenIsFull(tiles));
  await checkPixels(tiles);
  return {
    firstScreenMs,
    lastScreenMs,
    megabytes: ((await bytesOnceQuiet()) - before.bytes) / 1e6,
  };
}

/** After a second's look at the first screen, the list scrolls at reading speed. */
export async function steady(trial: ImageTrial): Promise<Figures> {
  const [tiles] = await firstScreen(trial, await prepare(trial, 'tile', 600));
  await sleep(1000);
  const late = new Set<HTMLImageElement>();
  await scroll(1200, 4000, () => {
    for (const tile of onScreen(tiles)) if (!isLoaded(tile)) late.add(tile);
  });
  await untilScreenIsFull(tiles);
  await checkPixels(tiles);
  return { lateTiles: late.size };
}

/** The browser's memory once a screen of photos has been decoded and painted. */
export async function photos(trial: ImageTrial): Promise<Figures> {
  const [tiles, shownMs] = await firstScreen(trial, await prepare(trial, 'photo', 20));
  // Decoding follows loading, unseen by the page. It is over when the memory stops changing.
  let [before, bytes] = [0, await control<number>('memory')];
  while (Math.abs(bytes - before) > bytes / 100) {
    await sleep(700);
    [before, bytes] = [bytes, await control<number>('memory')];
  }
  // One row is enough: reading a photo's pixels decodes it again.
  await checkPixels(tiles.slice(0, COLUMNS));
  return { shownMs, megabytes: bytes / 1e6 };
}
