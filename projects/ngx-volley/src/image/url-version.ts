import { randomId } from '../primitives/random-id';

/** Whether the query has a signature, as S3, Azure and Laravel name it. Another parameter would break that. */
export function isSigned(url: string): boolean {
  return /[?&]([\w-]+-)?sig(nature)?=/i.test(url);
}

/** The URL with one more query parameter, so that no cache has a copy of it. A signed URL stays as it is. */
export function withNewVersion(url: string): string {
  if (isSigned(url)) return url;
  const separator = /^[^#]*\?/.test(url) ? '&' : '?';
  return url.replace(/#|$/, (hash) => `${separator}ngx-volley=${randomId()}${hash}`);
}

export function withoutVersion(url: string): string {
  return url.replace(/[?&]ngx-volley=\w+/, '');
}
