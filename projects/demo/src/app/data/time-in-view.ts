import { DestroyRef, Directive, ElementRef, Injectable, inject } from '@angular/core';
import { Timings } from './timings';

/** One observer for all pictures: the gallery has thousands. */
@Injectable({ providedIn: 'root' })
class Viewport {
  readonly listeners = new WeakMap<Element, (isInView: boolean) => void>();
  readonly observer = new IntersectionObserver((entries) => {
    for (const { target, isIntersecting } of entries) this.listeners.get(target)?.(isIntersecting);
  });
}

/** Times a picture from coming into view until `shown` is called. One that was there first took 0. */
@Directive({ selector: 'img[demoTimeInView]', exportAs: 'clock' })
export class TimeInView {
  private readonly image: Element = inject(ElementRef).nativeElement;
  private readonly viewport = inject(Viewport);
  private isShown = false;
  private stopClock?: () => void;

  constructor() {
    const timings = inject(Timings);
    this.viewport.listeners.set(this.image, (isInView) => {
      this.stopClock = isInView ? timings.start('Picture in view') : undefined;
      if (this.isShown) this.shown();
    });
    this.viewport.observer.observe(this.image);
    inject(DestroyRef).onDestroy(() => this.viewport.observer.unobserve(this.image));
  }

  shown(): void {
    this.isShown = true;
    if (!this.stopClock) return;
    this.stopClock();
    this.viewport.observer.unobserve(this.image);
  }
}
