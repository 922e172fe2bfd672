import { inject } from '@angular/core';
import { NavigationStart, Router, Scroll } from '@angular/router';

/**
 * Brings Back, Forward and a reload to the place that was left. The router's own restoration forgets
 * its places at a reload, and scrolls only once, which may be before the rows are there.
 */
export function keepScrollPlaces(): void {
  let key: string | undefined;
  /** The place to return to, until the page is long enough for it or the user takes over. */
  let wantedY: number | undefined;

  const pageGrowth = new ResizeObserver(() => {
    if (wantedY === undefined) return;
    scrollTo(0, wantedY);
    if (scrollY >= wantedY - 1) wantedY = undefined;
  });

  function save(): void {
    if (key) sessionStorage.setItem(key, `${wantedY ?? scrollY}`);
  }

  function leave(): void {
    save();
    key = wantedY = undefined;
  }

  function arrive(): void {
    key = keyOfHistoryEntry();
    wantedY = Number(sessionStorage.getItem(key)) || undefined;
    sessionStorage.removeItem(key);
    // Observing anew makes the first call, whether or not the page grows.
    pageGrowth.disconnect();
    pageGrowth.observe(document.body);
  }

  inject(Router).events.subscribe((event) => {
    if (event instanceof NavigationStart) leave();
    if (event instanceof Scroll) arrive();
  });
  addEventListener('pagehide', save);
  for (const type of ['wheel', 'pointerdown', 'keydown']) {
    addEventListener(type, () => (wantedY = undefined));
  }
}

/** Not the URL, which two entries may share, nor the router's id, which starts again at a reload. */
function keyOfHistoryEntry(): string {
  const state = { scrollKey: crypto.randomUUID(), ...history.state };
  history.replaceState(state, '');
  return state.scrollKey;
}
