import { CacheSelector, selects } from '../model/cache-selector';
import { ImageCache } from './image-options';
import { Picture } from './picture';
import { SLACK, Source, SourceHost } from './source';

/** The pictures that can be had with no request: those in the cache, and those that are in use. */
export class ImageMemory implements SourceHost {
  private readonly sources = new Map<string, Source>();
  /** Two decodes at a time: each holds a whole picture in memory. */
  private readonly turns: Promise<unknown>[] = [Promise.resolve(), Promise.resolve()];

  constructor(private readonly cache: ImageCache) {}

  /** Past the time that its server allowed, a source serves only while it is in use anyway. */
  find(key: string, now: number, forWidth: () => number): Source | undefined {
    const source = this.sources.get(key);
    if (!source) return undefined;
    const isInUse = (picture: Picture): boolean => picture.holders > +!!picture.kept;
    if (now >= source.entry.usableUntil && ![...source.pictures.values()].some(isInUse)) {
      return void this.drop(source);
    }
    return source.forWidth * SLACK >= forWidth() ? source : undefined;
  }

  add(source: Source): void {
    const old = this.sources.get(source.entry.key);
    if (old) this.drop(old);
    this.sources.set(source.entry.key, source);
  }

  /** Tells the cache that a picture was used, unless its source is outdated. */
  keep(source: Source, picture: Picture, now: number): void {
    const { key, bytes, usableUntil } = source.entry;
    if (this.sources.get(key) !== source || now >= usableUntil) return;
    if (this.cache.get(picture.key)) return;
    const image = picture.lend();
    // A cache of the app's may have dropped the picture without a word.
    picture.kept?.release();
    const kept = {
      ...image,
      bytes: bytes + image.width * image.height * 4,
      release: (): void => {
        if (picture.kept === kept) picture.kept = undefined;
        image.release();
      },
    };
    this.cache.set(picture.key, (picture.kept = kept));
  }

  /** Drops what `which` selects or, without it, all. What is shown stays so, but serves nobody new. */
  remove(which?: CacheSelector): void {
    for (const source of this.sources.values()) if (selects(which, source.entry)) this.drop(source);
  }

  forget(source: Source): void {
    if (this.sources.get(source.entry.key) === source) this.sources.delete(source.entry.key);
  }

  inTurn<T>(work: () => Promise<T> | T): Promise<T> {
    const done = this.turns.shift()!.then(work);
    this.turns.push(done.then(() => undefined));
    return done;
  }

  private drop(source: Source): void {
    this.forget(source);
    for (const picture of source.pictures.values()) {
      if (picture.kept) this.cache.delete(picture.key);
      picture.kept?.release();
    }
  }
}
