import { LocationStrategy } from '@angular/common';
import { DestroyRef, inject } from '@angular/core';
import { Router } from '@angular/router';
import { ɵNavigations } from 'ngx-volley';
import { listen } from './listen';

/** A pointer that only crosses a link is gone by then. */
const HOVER_MS = 50;

/** Tells the queue of each link that a pointer rests on, or that gets the focus or a touch. */
export function followIntent(navigations: ɵNavigations): void {
  const router = inject(Router);
  const locationStrategy = inject(LocationStrategy);
  let hovered: HTMLAnchorElement | undefined;
  let timer: ReturnType<typeof setTimeout> | undefined;

  const intend = (link?: HTMLAnchorElement): void => {
    const { connection } = navigator as { connection?: { saveData?: boolean } };
    if (!link || connection?.saveData) return;
    // It ends in the base href, or in `#/`.
    const root = new URL(locationStrategy.prepareExternalUrl('/'), link.baseURI).href;
    if (!link.href.startsWith(root)) return;
    const tree = router.parseUrl(`/${link.href.slice(root.length).split('#')[0]}`);
    navigations.intend(router.serializeUrl(tree));
  };

  listen(['focusin', 'touchstart'], (event) => intend(linkIn(event.composedPath())));
  listen(['pointerover', 'pointerout'], (event) => {
    // A move between a link's children is no new hover. `pointerout` tells of leaving the window.
    if (event.type === 'pointerout' && (event as PointerEvent).relatedTarget) return;
    const link = event.type === 'pointerover' ? linkIn(event.composedPath()) : undefined;
    if (link === hovered) return;
    hovered = link;
    clearTimeout(timer);
    if (link) timer = setTimeout(intend, HOVER_MS, link);
  });
  inject(DestroyRef).onDestroy(() => clearTimeout(timer));
}

/** The link that an event has passed through, if it opens in this page. */
function linkIn(path: readonly EventTarget[]): HTMLAnchorElement | undefined {
  const link = path.find((target) => target instanceof HTMLAnchorElement);
  const opensHere = link && !link.hasAttribute('download') && ['', '_self'].includes(link.target);
  return opensHere ? link : undefined;
}
