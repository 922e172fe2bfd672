import { DOCUMENT, DestroyRef, NgZone, inject } from '@angular/core';

/** Calls `action` at Alt+Shift+V, wherever the focus is. Call it in an injection context. */
export function onShortcut(action: () => void): void {
  const document = inject(DOCUMENT);
  const zone = inject(NgZone);
  const listener = (event: KeyboardEvent): void => {
    const { altKey, shiftKey, ctrlKey, metaKey, code, key } = event;
    // With Option, a Mac's key gives another character, and only its place tells.
    const isV = /^[a-z]$/i.test(key) ? key.toLowerCase() === 'v' : code === 'KeyV';
    if (!isV || !altKey || !shiftKey || ctrlKey || metaKey) return;
    event.preventDefault();
    zone.run(action);
  };
  // Outside the zone, or every key press in the app would start change detection.
  zone.runOutsideAngular(() => document.addEventListener('keydown', listener));
  inject(DestroyRef).onDestroy(() => document.removeEventListener('keydown', listener));
}
