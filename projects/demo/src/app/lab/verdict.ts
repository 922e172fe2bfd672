import { Client } from '../data/session';

/** What one client scored in one row of the results. Less is better. */
export interface Score {
  amount: number;
  failed: number;
}

/** Two runs of one client differ by about this share, so a smaller lead is a tie. */
const NOISE_SHARE = 0.15;

/**
 * The client that did better, if both have a score and one did. Failing is quick, so fewer failures
 * come first, and as many on both sides is a tie. So is a lead of up to `noise`, in the scores' unit.
 */
export function winnerOf(
  http: Score | undefined,
  queue: Score | undefined,
  noise = 0,
): Client | undefined {
  if (!http || !queue) return undefined;
  if (http.failed !== queue.failed) return http.failed < queue.failed ? 'http' : 'queue';
  if (http.failed) return undefined;
  const lead = Math.abs(http.amount - queue.amount);
  const isTie = lead <= Math.max(noise, NOISE_SHARE * Math.max(http.amount, queue.amount));
  if (isTie) return undefined;
  return http.amount < queue.amount ? 'http' : 'queue';
}
