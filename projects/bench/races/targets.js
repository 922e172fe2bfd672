// A target takes `median(contender, metric)` and the heat, and gives a verdict: the `value`
// reached, its `text`, the `goal` in words, and whether it `isMet`. The value is NaN where a
// contender that it needs did not run.

function times(ratio) {
  return `${ratio.toFixed(ratio < 10 ? 2 : ratio < 100 ? 1 : 0)}×`;
}

/** `ours` may be at most `limit` times `theirs`, the figure of `what`. */
export function atMost(limit, ours, theirs, what) {
  const value = ours / theirs;
  return { value, text: `${times(value)} ${what}`, goal: `≤ ${limit}`, isMet: value <= limit };
}

/** As {@link atMost}, but `ours` may also be up to `slackMs` more than `theirs`. */
export function atMostOrWithin(limit, slackMs, ours, theirs, what) {
  const { value, text, goal, isMet } = atMost(limit, ours, theirs, what);
  const moreMs = Math.round(ours - theirs);
  return {
    value,
    text: `${text} (${moreMs < 0 ? '' : '+'}${moreMs} ms)`,
    goal: `${goal} or +${slackMs} ms`,
    isMet: isMet || moreMs <= slackMs,
  };
}

/** `ours` must be at least `factor` times smaller than `theirs`. */
export function fasterBy(factor, ours, theirs, what) {
  const value = theirs / ours;
  const text = `${times(value)} faster than ${what}`;
  return { value, text, goal: `≥ ${factor}`, isMet: value >= factor };
}

/** `count` must be zero. */
export function none(count, what) {
  return { value: count, text: `${count} ${what}`, goal: 'none allowed', isMet: count === 0 };
}

/** A ratio that is worth showing, and has no target. */
export function compared(ours, theirs, what) {
  const value = ours / theirs;
  return { value, text: `${times(value)} ${what}` };
}
