const LONGEST_URL = 300;

/** Text that can neither break a line, drive a terminal nor turn the writing round. */
export function printable(text: string): string {
  return text.replace(/[\p{Cc}\p{Cf}\p{Zl}\p{Zp}]/gu, '\ufffd');
}

/** A URL with no password, fragment or JWT, and no value of a param that `mayShow` does not pass. */
export function redactUrl(url: string, mayShow?: RegExp): string {
  if (/^\s*data:/i.test(url)) return 'data:…';
  const [, address, query] = /^([^?#]*)(?:\?([^#]*))?/.exec(url)!;
  const path = address
    .replace(/^(\s*(?:[a-z][\w+.-]*:|[/\\](?=[/\\]))[/\\]*)(?![/\\])[^/\\]*@/i, '$1')
    .replace(/(;[^/;=]*=)[^/;]*/g, '$1…')
    .replace(/\beyJ[\w.-]{20,}/g, '…');
  // A param with no value may itself be a token, padded with `=` or not.
  const params = query
    ?.split('&')
    .map((param) => (mayShow?.test(param) ? param : `${/^[^=]+=(?=[^=])/.exec(param) ?? ''}…`));
  const shown = params ? `${path}?${params.join('&')}` : path;
  return printable(shown.length > LONGEST_URL ? `${shown.slice(0, LONGEST_URL)}…` : shown);
}
