/**
 * Whether some part of an element shows in the window now. This forces a layout. It may miss an
 * element that escapes an ancestor's `overflow`, as a fixed element does.
 */
export function isOnScreen(element: Element): boolean {
  // Measuring an element that `content-visibility` skips would force its layout.
  if (element.checkVisibility?.({ contentVisibilityAuto: true }) === false) return false;
  const box = element.getBoundingClientRect();
  if (!overlaps(box, new DOMRect(0, 0, innerWidth, innerHeight))) return false;
  // The body's `overflow` usually applies to the window.
  for (let at = parentOf(element); at && at !== document.body; at = parentOf(at)) {
    const clips = getComputedStyle(at).overflow !== 'visible';
    if (clips && !overlaps(box, at.getBoundingClientRect())) return false;
  }
  return true;
}

function parentOf(element: Element): Element | undefined {
  return element.assignedSlot ?? element.parentElement ?? (element.parentNode as ShadowRoot)?.host;
}

function overlaps(a: DOMRect, b: DOMRect): boolean {
  const width = Math.min(a.right, b.right) - Math.max(a.left, b.left);
  const height = Math.min(a.bottom, b.bottom) - Math.max(a.top, b.top);
  return width > 0 && height > 0;
}
