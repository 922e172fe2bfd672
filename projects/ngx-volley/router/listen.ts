import { DOCUMENT, DestroyRef, NgZone, inject, untracked } from '@angular/core';

/** Hears the page's events ahead of the app's own listeners, and starts no change detection. */
export function listen(types: readonly string[], listener: (event: Event) => void): void {
  const document = inject(DOCUMENT);
  const options = { capture: true, passive: true };
  // An effect that moves the focus must not come to depend on the partition.
  const handle = (event: Event): void => untracked(() => listener(event));
  for (const type of types) {
    inject(NgZone).runOutsideAngular(() => document.addEventListener(type, handle, options));
    inject(DestroyRef).onDestroy(() => document.removeEventListener(type, handle, options));
  }
}
