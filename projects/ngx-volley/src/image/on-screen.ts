interface Box {
  readonly left: number;
  readonly top: number;
  readonly right: number;
  readonly bottom: number;
}

/**
 * The elements of which some part shows in the window now. This forces a layout. It may miss one
 * that escapes an ancestor's `overflow`, as a fixed one does.
 */
export function findOnScreen(elements: Iterable<Element>): Element[] {
  const window: Box = { left: 0, top: 0, right: innerWidth, bottom: innerHeight };
  const clips = new Map<Element, Box>();

  /** The part of the window in which the element's ancestors let it show. */
  function clipOf(element: Element): Box {
    const parent = parentOf(element);
    // The body's `overflow` usually applies to the window.
    if (!parent || parent === document.body) return window;
    let clip = clips.get(parent);
    if (!clip) {
      clip = clipOf(parent);
      const clipsChildren = getComputedStyle(parent).overflow !== 'visible';
      if (clipsChildren) clip = intersect(clip, parent.getBoundingClientRect());
      clips.set(parent, clip);
    }
    return clip;
  }

  return [...elements].filter((element) => {
    // Measuring an element that `content-visibility` skips would force its layout.
    if (element.checkVisibility?.({ contentVisibilityAuto: true }) === false) return false;
    const box = element.getBoundingClientRect();
    return overlaps(box, window) && overlaps(box, clipOf(element));
  });
}

function parentOf(element: Element): Element | undefined {
  return element.assignedSlot ?? element.parentElement ?? (element.parentNode as ShadowRoot)?.host;
}

function intersect(a: Box, b: Box): Box {
  return {
    left: Math.max(a.left, b.left),
    top: Math.max(a.top, b.top),
    right: Math.min(a.right, b.right),
    bottom: Math.min(a.bottom, b.bottom),
  };
}

function overlaps(a: Box, b: Box): boolean {
  const { left, top, right, bottom } = intersect(a, b);
  return left < right && top < bottom;
}
