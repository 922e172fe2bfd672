import { DestroyRef, Directive, ElementRef, Injectable, inject } from '@angular/core';
import { Timings } from './timings';

/** One observer for all images: the gallery has thousands. */
@Injectable({ providedIn: 'root' })
class Viewport {
  readonly listeners = new WeakMap<Element, (isInView: boolean) => void>();
  readonly observer = new IntersectionObserver((entries) => {
    for (const { target, isIntersecting } of entries) this.listeners.get(target)?.(isIntersecting);
  });
}

/** Times an image from entering the viewport until `shown` is called: 0 if it had already loaded. */
@Directive({ selector: 'img[demoTimeInView]', exportAs: 'clock' })
export class TimeInView {
  private readonly image: Element = inject(ElementRef).nativeElement;
  private readonly viewport = inject(Viewport);
  private isShown = false;
  private stopClock?: () => void;

  constructor() {
    const timings = inject(Timings);
    this.viewport.listeners.set(this.image, (isInView) => {
      this.stopClock = isInView ? timings.start('Image in view') : undefined;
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
