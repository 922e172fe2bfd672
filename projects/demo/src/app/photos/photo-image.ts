import { ChangeDetectionStrategy, Component, computed, inject, input } from '@angular/core';
import { NetworkImageDirective, Priority } from 'ngx-volley';
import { Session } from '../data/session';
import { TimeInView } from '../data/time-in-view';

/** A photo's image, loaded by the queue or by the browser's own lazy loading. */
@Component({
  selector: 'demo-photo-image',
  imports: [NetworkImageDirective, TimeInView],
  changeDetection: ChangeDetectionStrategy.OnPush,
  template: `
    @if (client() === 'queue') {
      <img
        [networkImage]="url()"
        defaultImage="waiting.svg"
        errorImage="broken.svg"
        [priority]="isMain() ? Priority.HIGH : Priority.LOW"
        [alt]="alt()"
        demoTimeInView
        #clock="clock"
        (loaded)="clock.shown()"
      />
    } @else {
      <img
        [attr.loading]="isMain() ? 'eager' : 'lazy'"
        [attr.fetchpriority]="isMain() ? 'high' : 'auto'"
        [src]="url()"
        [alt]="alt()"
        demoTimeInView
        #clock="clock"
        (load)="clock.shown()"
      />
    }
  `,
  styles: `
    :host,
    img {
      display: block;
    }
    img {
      width: 100%;
      aspect-ratio: 3 / 2;
      border-radius: var(--radius);
      background: var(--well);
    }
  `,
})
export class PhotoImage {
  readonly photoId = input.required<number | string>();
  readonly size = input.required<'small' | 'medium' | 'large'>();
  readonly alt = input('');

  protected readonly Priority = Priority;
  protected readonly client = inject(Session).client;
  protected readonly isMain = computed(() => this.size() === 'large');
  protected readonly url = computed(
    () => `/images/${this.photoId()}-${this.size()}.jpg?client=${this.client()}`,
  );
}
