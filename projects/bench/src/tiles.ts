import { check, sleep } from './trial';

export type Tiles = readonly HTMLImageElement[];

export function nextFrame(): Promise<number> {
  return new Promise(requestAnimationFrame);
}

/** A placeholder of a pixel or two is not the picture. */
export function isLoaded(tile: HTMLImageElement): boolean {
  return tile.complete && tile.naturalWidth > 50;
}

/** Resolves after the first frame that has all the pictures. */
export async function untilLoaded(tiles: Tiles): Promise<void> {
  const deadline = performance.now() + 100_000;
  while (!tiles.every(isLoaded)) {
    const loaded = tiles.filter(isLoaded).length;
    check((await nextFrame()) < deadline, `${loaded} of ${tiles.length} tiles loaded`);
    // Look once the frame is drawn: a callback that runs after this one can still fill it.
    await sleep(0);
  }
}
