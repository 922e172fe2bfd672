import { VolleyError, VolleyResponse } from 'ngx-volley';
import { Caller, Change, Ledger, SILENCE_MS, Version, sorted } from './ledger';

export interface Body {
  version: number;
  marks: string[];
}

export const PUT_TTL_MS = 60_000;

export function checkValue(ledger: Ledger, caller: Caller, response: VolleyResponse<Body>) {
  const must = (holds: unknown, fault: string) => ledger.require(holds, caller, fault);
  const { values, ask, hit } = caller;
  const body = response.body!;
  const version = ledger.versions[body.version];
  const isCached = response.source !== 'network';
  ledger.saw(`${response.stale ? 'stale' : 'fresh'} from ${response.source}`);

  must(caller.cancelAll !== 'returned', 'got a value after cancelAll');
  must(!caller.signal?.aborted, 'got a value after its signal was aborted');
  const isRefreshed = values.length === 1 && values[0].intermediate && !response.stale;
  must(!values.length || (isRefreshed && ask.options.softTtl !== undefined), 'got another value');
  must(!body.marks.length, 'got a body that another subscriber had changed');
  body.marks.push('mine');
  values.push(response);
  caller.needsNetwork ||= response.intermediate;

  must(version.key === caller.key, `got the response to ${version.key}`);
  if (isCached) {
    must(version.partition === caller.partition, `was served ${version.partition}'s data`);
    must(!caller.isWrite && ask.options.cache !== 'no-store', 'was served from the cache');
    const mayBePlains = !version.flight || (ledger.scenario.disk && version.cacheControl);
    must(!caller.isPlain || mayBePlains, 'is plain, and got what another call had stored');
    const isFallback = response.stale && !response.intermediate;
    must(!ask.entryPoint || caller.subscription || isFallback, 'got a hit inside subscribe');
    if (ask.entryPoint) ledger.saw(caller.isPlain ? 'plain hit' : 'hit for HttpClient');
    checkAge(ledger, caller, version, response);
  } else {
    must(version.flight === caller.flight, 'got the response of a call that was not its own');
    // One asked for before a change of user may be sent after it, and then carries the new token.
    const isOwn = version.partition === caller.partition || caller.step < version.step;
    must(isOwn, `joined a call sent for ${version.partition}`);
  }

  // HttpClient's hit is chosen before it is delivered, and is in flight meanwhile.
  const askedAt = isCached && !ask.entryPoint ? hit!.step : caller.step;
  for (const change of ledger.changes) {
    if (change.step < version.step || change.step > askedAt || !takes(change, version)) continue;
    if (change.endsAt! < askedAt) continue;
    ledger.saw('stale fallback after invalidation');
    const isPlaceholder = response.stale && !response.intermediate && !change.removes;
    must(isPlaceholder, `got version ${body.version} after ${JSON.stringify(change)}`);
  }
  if (!response.stale && !caller.finished) noteTags(version.tags, caller, ledger.step());
}

export function noteTags(tags: Version['tags'], { ask }: Caller, since: number) {
  for (const tag of ask.options.cacheTags ?? []) tags.set(tag, tags.get(tag) ?? since);
}

export function takes(
  { which, key, step, loginAt }: Change,
  version: Pick<Version, 'key' | 'url' | 'tags'> & Partial<Version>,
) {
  const path = version.url.split('?')[0];
  if (loginAt) return version.partition === null && path.startsWith(loginAt);
  if (!which) return !key || key === version.key;
  if ('tag' in which) return version.tags.get(which.tag)! < step;
  if ('pathEnd' in which) return path.endsWith(which.pathEnd);
  return [sorted(version.url), path].includes(sorted(which.url));
}

/** Nothing is kept longer than its server, or an app that set a lifetime, allowed. */
function checkAge(ledger: Ledger, caller: Caller, version: Version, got: VolleyResponse<Body>) {
  const { options } = caller.ask;
  const directiveMs = (name: string) =>
    1000 * +(new RegExp(`${name}=(\\d+)`).exec(version.cacheControl)?.[1] ?? 0);
  const storers = version.flight?.members.map(({ ask }) => ask.options) ?? [{ ttl: PUT_TTL_MS }];
  const setters = (list: typeof storers) => list.filter((o) => (o.ttl ?? o.softTtl) !== undefined);
  const mayStore = version.cacheControl !== 'no-store' || setters(storers).length;
  ledger.require(mayStore, caller, 'was served a no-store response');

  const limits = setters(setters([options]).length ? [options] : storers).map(
    ({ ttl = Infinity, softTtl = ttl }) => [Math.min(ttl, softTtl), ttl, 0],
  );
  if (!setters([options]).length) {
    const maxAge = directiveMs('max-age');
    const usable = maxAge + directiveMs('stale-while-revalidate');
    limits.push([maxAge, usable, maxAge + directiveMs('stale-if-error')]);
  }
  const age = caller.hit!.time - version.time;
  const isForced = options.cache === 'force-cache' || options.cache === 'only-if-cached';
  const isAllowed = limits.some(([fresh, usable, fallback]) => {
    if (!got.stale) return age < fresh;
    if (got.intermediate) return age < usable;
    if (options.softTtl !== undefined && age < usable) return true;
    return isForced || age < Math.max(fallback, usable + (options.staleIfError ?? -Infinity));
  });
  ledger.require(isAllowed, caller, `was served an entry ${age} ms old, stale: ${got.stale}`);
}

/** A write is not sent as another user, nor is a token refresh's response given to one. */
function isOfLastUser(ledger: Ledger, { flight: { leader } }: Caller) {
  const { method, options } = leader.ask;
  const isBound = leader.isWrite || (method && options.skipAuthRefresh);
  return isBound && ledger.lastPartitionChange > leader.step;
}

/** Every error is typed, and has a cause in what happened to this caller. */
export function checkError(ledger: Ledger, caller: Caller, error: unknown) {
  const must = (holds: unknown, fault: string) => ledger.require(holds, caller, fault);
  if (!(error instanceof VolleyError)) return must(false, `failed with ${(error as Error)?.stack}`);
  const { ask, flight } = caller;
  const last = flight.sends.at(-1);
  const isIntercepted = !!ask.entryPoint && !!caller.cancelAll;
  ledger.saw(`error ${error.kind}`);

  const isTold = isIntercepted && error.kind === 'cancelled';
  must(caller.cancelAll !== 'returned' || isTold, 'failed after cancelAll');
  must(!caller.values.length || caller.signal?.aborted, 'failed after a value');
  const causes: Record<string, unknown> = {
    cancelled: isIntercepted || caller.signal?.aborted || isOfLastUser(ledger, caller),
    timeout:
      Date.now() >= caller.time + ask.options.timeout! ||
      (last?.outcome?.status === 401 && ledger.refreshTimedOutAt > last.step) ||
      (last && !last.outcome && Date.now() >= last.lastProgressAt + SILENCE_MS),
    'queue-full': ledger.scenario.maxQueued && !last,
  };
  const isMiss = error.status === 504 && ask.options.cache === 'only-if-cached';
  const hasCause =
    error.kind in causes ? causes[error.kind] : isMiss || last?.outcome?.status === error.status;
  must(hasCause, `failed for no reason: ${error.message}`);
}

export function checkCompletion(ledger: Ledger, caller: Caller) {
  const maySayNothing = caller.cancelAll && !caller.ask.entryPoint;
  ledger.require(caller.values.length || maySayNothing, caller, 'completed with no value');
}

/** What must hold of a caller whenever no code is running. */
export function checkSettled(ledger: Ledger, caller: Caller) {
  const must = (holds: unknown, fault: string) => ledger.require(holds, caller, fault);
  const { finished, hasEnded, hasLeft, values, ask } = caller;
  must(finished || !caller.isDropped, 'was cancelled but has not finished');
  must(!finished || hasEnded || hasLeft, 'has finished but its subscriber was not notified');
  must(finished || !hasEnded || values[0]?.intermediate, "ended with no 'finished' event");
  must(
    finished?.outcome !== 'cancelled' || caller.isDropped || isOfLastUser(ledger, caller),
    'was cancelled unasked',
  );
  // Past its deadline a caller may still look on a slow disk for a stand-in.
  const isLate = Date.now() > caller.time + ask.options.timeout! && ledger.scenario.disk !== 'slow';
  must(finished || !isLate, 'has outlived its timeout');
}
