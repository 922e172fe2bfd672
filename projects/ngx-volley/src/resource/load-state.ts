// When a resource loads. `ResourceLoader` feeds events in, and acts on each change of state.

/** Why a load is made, which decides where it looks. */
export type LoadReason =
  /** As the request's options say: the cache first. */
  | 'request'
  /** Ask the server, even if the entry is fresh. */
  | 'refresh'
  /** Read what `cache.put` has just stored. */
  | 'put'
  /** Add a page to a list. */
  | 'more';

/** A load that is planned or under way. */
interface Plan {
  readonly reason: LoadReason;
  /** It follows a load that a change overtook. Further changes let it finish, so that some load does. */
  readonly isFollowUp: boolean;
}

export type LoadPhase =
  | { readonly kind: 'idle' }
  /** A reload loop is suspected, so the load waits until the cache has been quiet for a while. */
  | ({ readonly kind: 'cooling-down' } & Plan)
  /** An optimistic write is under way, and a response might or might not hold it already. */
  | ({ readonly kind: 'deferred' } & Plan)
  /** It begins at Angular's next chance, and so will see any change made until then. */
  | ({ readonly kind: 'due' } & Plan)
  | ({ readonly kind: 'loading' } & Plan & Progress);

interface Progress {
  /** It has delivered a value, and only a fresher one may follow. */
  readonly hasValue: boolean;
  /** What has happened to its entry since it began. Another load follows. */
  readonly missed?: 'invalidate' | 'remove';
  /** The browser came online meanwhile, so a failure is worth another load. */
  readonly retriesIfFailed?: boolean;
}

/** What breaks the loop in which a load changes the cache, and the change starts another load. */
export interface LoopCounts {
  /** Loads in a row that failed, or invalidated their own response. */
  readonly wastedLoads: number;
  /** How many of those began after a cool-down. */
  readonly delayedLoads: number;
}

export interface LoadState extends LoopCounts {
  readonly load: LoadPhase;
}

/** Whether a wasted load of any resource may have caused a change: one is running, or just ended. */
export type Suspect = 'none' | 'running' | 'recent';

export type LoadEvent =
  /** A timer, the window's focus or the app asks for a load. */
  | { readonly type: 'refresh'; readonly reason: LoadReason }
  | { readonly type: 'reconnect' }
  /** What is shown, or is being loaded, has been invalidated or removed. */
  | {
      readonly type: 'change';
      readonly action: 'invalidate' | 'remove';
      readonly reason: LoadReason;
      readonly suspect: Suspect;
    }
  | { readonly type: 'cooled-down' }
  /** An optimistic write to what is shown has gone onto the network; the last such has come off it. */
  | { readonly type: 'write-began' }
  | { readonly type: 'writes-ended' }
  /** The load is being sent. With no `reason` it is the one that was planned. */
  | { readonly type: 'begin'; readonly reason?: LoadReason; readonly isWriting?: boolean }
  | { readonly type: 'value' }
  | {
      readonly type: 'end';
      /** `'paused'` is a failure after which the server asks to be left alone. */
      readonly outcome: 'success' | 'wasted' | 'failure' | 'paused';
    }
  /** The app has set a value by hand, or the request is no longer wanted. */
  | { readonly type: 'stop' };

/** After this many wasted loads in a row, a change may be part of a loop. */
const WASTED_LOADS_OF_A_LOOP = 2;

const IDLE: LoadPhase = { kind: 'idle' };

/** Angular calls a new resource's loader by itself. */
export function initialState(counts: LoopCounts): LoadState {
  return { ...counts, load: { kind: 'due', reason: 'request', isFollowUp: false } };
}

export function mayBeLooping({ wastedLoads }: LoopCounts): boolean {
  return wastedLoads >= WASTED_LOADS_OF_A_LOOP;
}

/** The state after an event. `load` stays the same object if the event does not affect it. */
export function transition(state: LoadState, event: LoadEvent): LoadState {
  const { load } = state;
  const to = (next: LoadPhase): LoadState => ({ ...state, load: next });
  switch (event.type) {
    case 'refresh':
      return isBusy(load) ? state : to({ kind: 'due', reason: event.reason, isFollowUp: false });
    case 'reconnect':
      if (!isBusy(load)) return to({ kind: 'due', reason: 'refresh', isFollowUp: false });
      return load.kind === 'loading' ? to({ ...load, retriesIfFailed: true }) : state;
    case 'change':
      return onChange(state, event);
    case 'cooled-down':
      if (load.kind !== 'cooling-down') return state;
      return { ...to({ ...load, kind: 'due' }), delayedLoads: state.delayedLoads + 1 };
    case 'begin': {
      const planned = load.kind === 'idle' ? undefined : load;
      const reason = event.reason ?? planned?.reason ?? 'request';
      const plan = { reason, isFollowUp: !!planned?.isFollowUp };
      if (event.isWriting && replacesShown(reason)) return to({ kind: 'deferred', ...plan });
      return to({ kind: 'loading', ...plan, hasValue: false });
    }
    case 'write-began':
      if (load.kind !== 'loading' || !replacesShown(load.reason)) return state;
      return to({ kind: 'deferred', reason: load.reason, isFollowUp: load.isFollowUp });
    case 'writes-ended':
      return load.kind === 'deferred' ? to({ ...load, kind: 'due' }) : state;
    case 'value':
      return load.kind === 'loading' ? to({ ...load, hasValue: true }) : state;
    case 'end':
      return onEnd(state, event.outcome);
    case 'stop':
      return to(IDLE);
  }
}

/** Whether a load that has nothing to show yet is on its way. It stands for a refresh. */
function isBusy(load: LoadPhase): boolean {
  return (
    load.kind === 'due' || load.kind === 'deferred' || (load.kind === 'loading' && !load.hasValue)
  );
}

function replacesShown(reason: LoadReason): boolean {
  return reason === 'request' || reason === 'refresh';
}

function onChange(state: LoadState, event: Extract<LoadEvent, { type: 'change' }>): LoadState {
  const { load } = state;
  // A change does not undo a wish to ask the server.
  const reason = load.kind !== 'idle' && load.reason === 'refresh' ? 'refresh' : event.reason;
  if (load.kind === 'due' || load.kind === 'deferred')
    return { ...state, load: { ...load, reason } };
  if (load.kind !== 'loading') return follow(state, { reason, isFollowUp: false }, event.suspect);
  // Aborting every load would show nothing while changes keep coming. It would also hide the failure
  // of a load whose interceptor made the change.
  if (load.isFollowUp || state.wastedLoads) {
    const missed = load.missed === 'remove' ? 'remove' : event.action;
    return { ...state, load: { ...load, reason, missed } };
  }
  return follow(state, { reason, isFollowUp: true }, event.suspect);
}

function onEnd(
  state: LoadState,
  outcome: Extract<LoadEvent, { type: 'end' }>['outcome'],
): LoadState {
  const { load } = state;
  if (load.kind !== 'loading') return state;
  const hasFailed = outcome === 'failure' || outcome === 'paused';
  // The change that a failed follow-up came after may have been caused by the same failure.
  const wastedLoads = state.wastedLoads + (hasFailed && load.isFollowUp ? 2 : 1);
  const ended: LoadState =
    outcome === 'success'
      ? { load: IDLE, wastedLoads: 0, delayedLoads: 0 }
      : { ...state, load: IDLE, wastedLoads };
  const loadsAgain = load.missed || (outcome === 'failure' && load.retriesIfFailed);
  return loadsAgain ? follow(ended, { reason: load.reason, isFollowUp: true }, 'recent') : ended;
}

/**
 * Plans the load after a change. In a suspected loop it first cools down, and if that load is wasted
 * too, such changes are ignored.
 */
function follow(state: LoadState, plan: Plan, suspect: Suspect): LoadState {
  if (!mayBeLooping(state) || suspect === 'none') {
    return { ...state, load: { kind: 'due', ...plan }, delayedLoads: 0 };
  }
  // A change that comes after the load is more likely the user's own, so it gets one more try.
  const maxDelayedLoads = plan.isFollowUp || suspect === 'running' ? 1 : 2;
  const load: LoadPhase =
    state.delayedLoads < maxDelayedLoads ? { kind: 'cooling-down', ...plan } : IDLE;
  return { ...state, load };
}
