// What a resource or a list shows, and what it loads next. Only `reduce` changes it.

import { ResourceStatus } from '@angular/core';
import { isOutage } from '../core/failure';
import { Part, asStale } from './query';

export type Direction = 'next' | 'previous';

/** A load that is planned or under way. */
export interface Load {
  /**
   * `'request'` looks in the cache first, `'refresh'` asks the server, and `'put'` reads what
   * `cache.put` has just stored. A direction adds a page to a list.
   */
  readonly reason: 'request' | 'refresh' | 'put' | Direction;
  /** A list starts again from its first request, with this many pages. */
  readonly pageCount?: number;
  /** No change aborts it. Otherwise a stream of changes would let no load end, and show no failure. */
  readonly mustFinish?: boolean;
}

interface PlannedLoad extends Load {
  /** How long it waits, as it may be part of a reload loop. */
  readonly holdMs?: number;
}

interface RunningLoad extends Load {
  /** It has shown a stale response, and only the fresh one is left. */
  readonly hasShownStale?: boolean;
  /** Its entry has been removed, so its response may be what the app wanted gone. */
  readonly isRemoved?: boolean;
  /** The browser has come online meanwhile, so a failure is worth another load. */
  readonly retriesIfFailed?: boolean;
}

/** What a load has to show. */
export interface LoadResult<T> {
  /** A resource has one part at most, and a list one for each page. */
  readonly parts: readonly Part<T>[];
  readonly error?: Error;
  /** The error has kept a page from being added. */
  readonly isAddFailure?: boolean;
  /** A fresher result is to follow. */
  readonly isIntermediate?: boolean;
}

export interface State<T> extends LoadResult<T> {
  /** Set if the parts were set by hand, or are the last request's under `keepPreviousValue`. */
  readonly origin?: 'local' | 'previous';
  readonly running?: RunningLoad;
  /** The reload that is to come next. */
  readonly planned?: PlannedLoad;
  /** The pages that the app has asked for, in order. */
  readonly toAdd: readonly Direction[];
  /** Another read's success has caused a reload. No other does until a load succeeds. */
  readonly hasFollowedContact?: boolean;
}

export type Action<T> =
  | { readonly type: 'invalidate' | 'remove' }
  /** The app wants a request that is no older than its call. */
  | { readonly type: 'reload'; readonly pageCount?: number }
  /** Triggers, for which a reload under way will do. `'contact'` is another read's success. */
  | { readonly type: 'refresh' | 'online' | 'contact' }
  | { readonly type: 'add'; readonly direction: Direction }
  | { readonly type: 'set'; readonly part: Part<T> }
  | { readonly type: 'hold'; readonly holdMs: number }
  /** An optimistic write is on its way, and a response might or might not hold it already. */
  | { readonly type: 'defer' }
  | { readonly type: 'begin'; readonly load: Load }
  | { readonly type: 'result'; readonly result: LoadResult<T>; readonly isPaused?: boolean };

const REQUEST: Load = { reason: 'request' };
const REFRESH: Load = { reason: 'refresh' };

export function reduce<T>(state: State<T>, action: Action<T>): State<T> {
  const { parts, running, planned, toAdd } = state;
  switch (action.type) {
    case 'invalidate':
      return overtake({ ...state, parts: parts.map(asStale) }, REQUEST);
    case 'remove': {
      const doomed = running && { ...running, isRemoved: true };
      const emptied = { ...state, parts: [], origin: undefined, toAdd: [], running: doomed };
      return parts.length ? replan(emptied, REQUEST) : overtake(emptied, REQUEST);
    }
    case 'reload': {
      const { pageCount } = action;
      return overtake({ ...state, toAdd: pageCount ? [] : toAdd }, { ...REFRESH, pageCount });
    }
    case 'refresh':
      if (isReload(running) || isDue(state)) return state;
      return { ...state, planned: combine(planned, REFRESH) };
    case 'online':
      if (!isReload(running)) return reduce(state, { type: 'refresh' });
      return { ...state, running: { ...running, retriesIfFailed: true } };
    case 'contact':
      if (state.hasFollowedContact || isBusy(state) || !isOutage(state.error)) return state;
      return { ...state, planned: combine(planned, REFRESH), hasFollowedContact: true };
    case 'add':
      return { ...state, toAdd: [...new Set([...toAdd, action.direction])] };
    case 'set':
      return { parts: [action.part], origin: 'local', toAdd: [] };
    case 'hold':
      if (planned?.reason !== 'request') return state;
      return { ...state, planned: { ...planned, holdMs: action.holdMs } };
    case 'defer':
      return isReload(running) ? replan(state, REQUEST) : state;
    case 'begin': {
      const { load } = action;
      // The interceptor that saw the last failure may change the cache at this one too.
      const begun = { ...load, mustFinish: load.mustFinish || !!state.error };
      const stillPlanned = load.reason === toAdd[0] ? planned : undefined;
      return { ...state, running: begun, planned: stillPlanned, isAddFailure: false };
    }
    case 'result':
      return withResult(state, action.result, action.isPaused);
  }
}

/** The load to begin now, if any. A reload that has to wait keeps no page from being added. */
export function nextLoad<T>(state: State<T>, mayReload: () => boolean): Load | undefined {
  const { running, toAdd } = state;
  if (running) return undefined;
  if (isDue(state) && mayReload()) return state.planned;
  return toAdd.length ? { reason: toAdd[0] } : undefined;
}

export function statusOf<T>(state: State<T>): ResourceStatus {
  const { parts, origin, error, running, planned } = state;
  const hasValue = ownParts(state).length > 0;
  const isWaiting = hasValue ? isReload(running) && !running.hasShownStale : running;
  if (isWaiting || isDue(state)) {
    const triesAgain = error && (running ?? planned)?.reason === 'refresh';
    return hasValue || triesAgain ? 'reloading' : 'loading';
  }
  if (parts.length) return origin === 'local' ? 'local' : 'resolved';
  return error ? 'error' : 'idle';
}

/** A load that starts afresh hides the last failure, which shows again if that load is held back. */
export function errorOf<T>(state: State<T>): Error | undefined {
  return statusOf(state) === 'loading' ? undefined : state.error;
}

/** Whether any load is under way, or waits only for its turn. */
export function isBusy<T>(state: State<T>): boolean {
  return !!state.running || isDue(state) || state.toAdd.length > 0;
}

/** The parts that belong to the present request. */
export function ownParts<T>({ parts, origin }: State<T>): readonly Part<T>[] {
  return origin === 'previous' ? [] : parts;
}

function withResult<T>(state: State<T>, result: LoadResult<T>, isPaused?: boolean): State<T> {
  const { running, toAdd } = state;
  const { error, isAddFailure, isIntermediate } = result;
  const triesAgain = error && running?.retriesIfFailed && !isPaused;
  const planned = triesAgain ? combine(state.planned, REFRESH) : state.planned;
  // What was asked for before a change is out of date as it arrives.
  const parts = running?.isRemoved ? [] : planned ? result.parts.map(asStale) : result.parts;
  const hasFollowedContact = error && state.hasFollowedContact;
  const shown = { parts, error, isAddFailure, planned, hasFollowedContact };
  if (!isIntermediate) return { ...shown, toAdd: toAdd.filter((end) => end !== running?.reason) };
  return { ...shown, toAdd, running: running && { ...running, hasShownStale: true } };
}

/**
 * Plans a reload that begins after this moment. The running load is aborted, unless it must finish or
 * began while the reload was waiting.
 */
function overtake<T>(state: State<T>, load: Load): State<T> {
  const { running, planned } = state;
  if (!running?.mustFinish && !planned) return replan(state, load);
  return { ...state, planned: combine(planned, { ...load, mustFinish: !!running }) };
}

/** Aborts the running load. The plan takes over what that load was to do. */
function replan<T>(state: State<T>, load: Load): State<T> {
  const { running, planned } = state;
  const followUp = combine(running, { ...load, mustFinish: !!running });
  return { ...state, running: undefined, planned: combine(planned, followUp) };
}

/** One reload that does the work of two. */
function combine(earlier: Load | undefined, later: Load): Load {
  return {
    reason: earlier?.reason === 'refresh' ? 'refresh' : later.reason,
    pageCount: later.pageCount ?? earlier?.pageCount,
    mustFinish: later.mustFinish || earlier?.mustFinish,
  };
}

function isDue<T>({ planned }: State<T>): boolean {
  return !!planned && !planned.holdMs;
}

function isReload(load?: RunningLoad): load is RunningLoad & { reason: 'request' | 'refresh' } {
  return load?.reason === 'request' || load?.reason === 'refresh';
}
