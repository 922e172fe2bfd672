const MAX_URL_LENGTH = 300;

/** Text that can neither break a line, drive a terminal nor reverse the writing direction. */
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
  return printable(shown.length > MAX_URL_LENGTH ? `${shown.slice(0, MAX_URL_LENGTH)}…` : shown);
}
