import type { VolleyConfig } from 'ngx-volley';

/** What the runner asks of this page: one contender's turn in one race. */
export interface Trial {
  /** Unique to the trial, so that its URLs are in no cache. */
  readonly id: string;
  readonly kind: string;
  readonly client: string;
  /** The origin that serves the load; empty for the page's own. */
  readonly loadOrigin: string;
  /** The browser has only just started. */
  readonly isFirstPage: boolean;
  readonly config?: VolleyConfig;
  /** How many entries a cache that outlives the page holds. */
  readonly entries?: number;
  /** Whether this turn only fills that cache, for the later ones. */
  readonly isFilling?: boolean;
}

/** What a trial measured, by name. */
export type Figures = Record<string, number>;

export interface Traffic {
  /** All that has crossed the link to the browser. */
  readonly bytes: number;
  /** What the server has got since the race started. */
  readonly requests: number;
  readonly uploadedBytes: number;
}

/** The app's script comes from the origin whose traffic the link does not shape. */
const UNSHAPED = new URL(import.meta.url).origin;

/** Calls the runner. */
export async function control<T>(
  name: string,
  body: unknown = null,
  origin = UNSHAPED,
): Promise<T> {
  const response = await fetch(`${origin}/control/${name}`, {
    method: 'POST',
    body: JSON.stringify(body),
  });
  if (!response.ok) throw new Error(`${name}: ${await response.text()}`);
  return (await response.json()) as T;
}

/** Opens the connections that a running app would have, then starts the server's counts. */
export async function startRace({ loadOrigin }: Trial): Promise<void> {
  const origins = [...new Set(['', loadOrigin])].flatMap((origin) => Array<string>(6).fill(origin));
  await Promise.all(origins.map((origin) => control('connect', null, origin)));
  await control('start');
}

/** Call it just before the clock starts, with the number of the part that is timed. */
export function restartSwings(part: number): Promise<void> {
  return control('swings', part);
}

/** Fails the trial: a fast wrong answer counts for nothing. */
export function check(condition: boolean, complaint: string): asserts condition {
  if (!condition) throw new Error(complaint);
}

export function sleep(ms: number): Promise<void> {
  return new Promise((resolve) => setTimeout(resolve, ms));
}

/** Gives how long `work` took, in milliseconds. */
export async function timed(work: () => unknown): Promise<number> {
  const start = performance.now();
  await work();
  return performance.now() - start;
}

export function median(values: readonly number[]): number {
  return [...values].sort((a, b) => a - b)[values.length >> 1];
}
