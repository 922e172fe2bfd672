/**
 * Lets the second click of a double click count only on the control that took the first. When a click
 * removes a row, the next row slides under the pointer, and the second click would remove that too.
 *
 * It guards every page. A list need only `track` its items, so that each has buttons of its own.
 */
export function guardDoubleClicks(): void {
  let firstControl: Element | null = null;
  const guard = (click: MouseEvent): void => {
    const control = (click.target as Element).closest('a, button');
    // `detail` counts the clicks in a row, and is 0 for a key.
    if (click.detail <= 1) firstControl = control;
    if (control === firstControl) return;
    click.preventDefault();
    click.stopPropagation();
  };
  addEventListener('click', guard, { capture: true });
  // The press would give the next row's button the focus, and Space or Enter would then remove that row.
  addEventListener('mousedown', guard, { capture: true });
}
