import { Observable } from 'rxjs';
import { VolleyFeature } from '../api/config';
import { checkOrigins } from '../http/address';
import { REFRESH_AUTH } from '../pipeline/refresh-auth';
import { checkAmount, checkType } from '../primitives/check';
import { Replays } from './replays';

/**
 * Any number of 401s from the page's origin or from `origins` cause one call of `refresh`; then
 * each request, a write too, is sent once more. If the refresh fails, each fails with its 401.
 * `refresh` may call `inject()`. Its own request sets `skipAuthRefresh`, and outlives `cancelAll()`.
 *
 * Tabs take turns at refreshing. There is no refresh once `partition` has changed to `null`, and
 * one that is under way when it changes is given up. So is one that takes longer than `timeoutMs`:
 * by default the first timeout of the queue's retry policy, or 30 s where that has none.
 *
 * @example
 * provideVolley({}, withAuthRefresh(() => inject(Session).renew()));
 */
export function withAuthRefresh(
  refresh: () => Observable<unknown> | Promise<unknown>,
  options: { origins?: readonly string[]; timeoutMs?: number } = {},
): VolleyFeature {
  const { origins = [], timeoutMs } = options;
  checkType('the refresh of withAuthRefresh', refresh, 'function');
  checkAmount('timeoutMs', timeoutMs);
  const trusted = checkOrigins('origins', origins);
  const useFactory = (): Replays => new Replays(refresh, trusted, timeoutMs);
  return { ɵproviders: () => [{ provide: REFRESH_AUTH, useFactory }] };
}
