export const IS_WEBKIT =
  /AppleWebKit/.test(navigator.userAgent) && !/Chrome/.test(navigator.userAgent);

/** Skips the present spec in WebKit, which has this limit. */
export function skipInWebKit(limit: string) {
  if (IS_WEBKIT) pending(`WebKit ${limit}.`);
}

export const NEVER_ABORTS_IMAGES = "lets an element's load run to its end, whatever script does";
