import { Directive, ElementRef, afterEveryRender, inject } from '@angular/core';

/**
 * Makes a long list one stop for Tab. The arrow keys, Home and End move among its buttons, and the
 * focus stays in the list when the row that has it goes.
 */
@Directive({
  selector: '[volleyArrowKeys]',
  host: {
    tabindex: '-1',
    '(keydown)': 'move($event)',
    '(focusin)': 'onFocusIn($event.target)',
    '(focusout)': 'onFocusOut()',
  },
})
export class ArrowKeys {
  private readonly list: HTMLElement = inject(ElementRef).nativeElement;
  private stop?: HTMLButtonElement;
  /** Where the stop was among the buttons, when it was last seen. */
  private stopIndex = 0;
  private hadFocus = false;

  constructor() {
    afterEveryRender(() => this.followRows());
  }

  protected move(event: KeyboardEvent): void {
    const buttons = this.buttons();
    const at = buttons.indexOf(this.stop!);
    // From the list itself, either arrow leads to the stop.
    const step = event.target === this.list ? 0 : 1;
    const to = { ArrowDown: at + step, ArrowUp: at - step, Home: 0, End: buttons.length - 1 }[
      event.key
    ];
    if (to === undefined) return;
    event.preventDefault();
    // A window in the background moves the focus without a `focusin`.
    this.keepOneStop(buttons[to]);
    buttons[to]?.focus();
  }

  protected onFocusIn(target: EventTarget | null): void {
    this.hadFocus = true;
    this.keepOneStop(target);
  }

  /** Not at once: a render that removes the focused row may fire this, and must find `hadFocus` set. */
  protected onFocusOut(): void {
    queueMicrotask(() => (this.hadFocus = this.hasFocus()));
  }

  /** Rows come, move and go, the one that is the stop among them. */
  private followRows(): void {
    const { list, stop } = this;
    const buttons = this.buttons();
    if (!stop?.isConnected) this.keepOneStop(buttons[this.stopIndex] ?? buttons.at(-1));
    this.stopIndex = Math.max(buttons.indexOf(this.stop!), 0);
    const { activeElement, body } = list.ownerDocument;
    if (this.hadFocus && activeElement === body) {
      // Not another row's button: Enter would discard a write that the user did not choose.
      (stop?.isConnected ? stop : list).focus({ preventScroll: true });
    }
    this.hadFocus = this.hasFocus();
  }

  private keepOneStop(target: EventTarget | null | undefined): void {
    if (!(target instanceof HTMLButtonElement)) return;
    if (this.stop) this.stop.tabIndex = -1;
    this.stop = target;
    target.tabIndex = 0;
  }

  private hasFocus(): boolean {
    return this.list.contains((this.list.getRootNode() as ShadowRoot).activeElement);
  }

  private buttons(): HTMLButtonElement[] {
    return [...this.list.querySelectorAll('button')];
  }
}
