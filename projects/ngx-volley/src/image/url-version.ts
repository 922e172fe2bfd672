import { randomId } from '../primitives/random-id';

/** The URL with one more query parameter, so that no cache has a copy of it. */
export function withNewVersion(url: string): string {
  const separator = /^[^#]*\?/.test(url) ? '&' : '?';
  return url.replace(/#|$/, (hash) => `${separator}ngx-volley=${randomId()}${hash}`);
}

export function withoutVersion(url: string): string {
  return url.replace(/[?&]ngx-volley=\w+/, '');
}
