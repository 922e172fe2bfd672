// A browser fetches from a `srcset` at once. Until an image's turn, the placeholder stands in each.

/** Ends each `srcset` that is set here, to tell it from the app's, which may change at any time. */
const OWN_DENSITY = ' 1.000x';
/** Names no source, and differs from the `''` of an app. */
const OWN_EMPTY = ' ';
/** Keeps the app's `srcset` meanwhile, also from a server render to the browser. */
const HELD = 'data-held-srcset';

/** Whether the element has a `srcset` of the app's, or stands in a `<picture>` with sources. */
export function isResponsive(img: HTMLImageElement): boolean {
  return sourcesOf(img).length > 1 || !!appsSrcset(img);
}

/** Puts the placeholder in every `srcset` of the element. Returns whether any was not held yet. */
export function holdSources(img: HTMLImageElement, placeholder?: string | null): boolean {
  if (!isResponsive(img)) return false;
  const own = placeholder
    ? placeholder.replace(/\s/g, encodeURIComponent) + OWN_DENSITY
    : OWN_EMPTY;
  const sources = sourcesOf(img);
  const hasNew = sources.some((source) => !isOwn(source.getAttribute('srcset')));
  for (const source of sources) {
    setAttribute(source, HELD, appsSrcset(source));
    setAttribute(source, 'srcset', own);
  }
  return hasNew;
}

/** Puts back each `srcset` of the app's. */
export function releaseSources(img: HTMLImageElement): void {
  for (const source of sourcesOf(img)) {
    setAttribute(source, 'srcset', appsSrcset(source));
    source.removeAttribute(HELD);
  }
}

function sourcesOf(img: HTMLImageElement): Element[] {
  const parent = img.parentElement;
  return parent?.nodeName === 'PICTURE' ? Array.from(parent.querySelectorAll('source,img')) : [img];
}

function isOwn(srcset: string | null): boolean {
  return srcset === OWN_EMPTY || !!srcset?.endsWith(OWN_DENSITY);
}

function appsSrcset(source: Element): string | null {
  const present = source.getAttribute('srcset');
  return isOwn(present) ? source.getAttribute(HELD) : present;
}

/** Setting a `srcset` to the value that it has would make the browser pick a source again. */
function setAttribute(element: Element, name: string, value: string | null): void {
  if (value === null) element.removeAttribute(name);
  else if (value !== element.getAttribute(name)) element.setAttribute(name, value);
}
