import { Directive, ElementRef, afterEveryRender, inject } from '@angular/core';

/** Makes a long list one stop for Tab. The arrow keys, Home and End move among its buttons. */
@Directive({
  selector: '[volleyArrowKeys]',
  host: { '(keydown)': 'move($event)', '(focusin)': 'keepOneStop($event.target)' },
})
export class ArrowKeys {
  private readonly list: HTMLElement = inject(ElementRef).nativeElement;
  private stop?: HTMLButtonElement;

  constructor() {
    // Rows come and go, the one that is the stop among them.
    afterEveryRender(() => this.stop?.isConnected || this.keepOneStop(this.buttons()[0]));
  }

  protected move(event: KeyboardEvent): void {
    const buttons = this.buttons();
    const at = buttons.indexOf(event.target as HTMLButtonElement);
    const to = { ArrowDown: at + 1, ArrowUp: at - 1, Home: 0, End: buttons.length - 1 }[event.key];
    if (to === undefined) return;
    event.preventDefault();
    // A window in the background moves the focus without a `focusin`.
    this.keepOneStop(buttons[to]);
    buttons[to]?.focus();
  }

  protected keepOneStop(target: EventTarget | null | undefined): void {
    if (!(target instanceof HTMLButtonElement)) return;
    if (this.stop) this.stop.tabIndex = -1;
    (this.stop = target).tabIndex = 0;
  }

  private buttons(): HTMLButtonElement[] {
    return [...this.list.querySelectorAll('button')];
  }
}
