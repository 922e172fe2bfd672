import { ChangeDetectionStrategy, Component, effect, input, signal } from '@angular/core';
import { NetworkImageDirective } from 'ngx-volley';

/** Shows a photo from its URL or from its file. */
@Component({
  selector: 'demo-note-photo',
  imports: [NetworkImageDirective],
  changeDetection: ChangeDetectionStrategy.OnPush,
  template: `
    <img [networkImage]="url()" defaultImage="waiting.svg" errorImage="broken.svg" [alt]="alt()" />
  `,
  styles: `
    img {
      display: block;
      width: 100%;
      aspect-ratio: 3 / 2;
      border-radius: var(--radius);
      background: var(--well);
      object-fit: cover;
    }
  `,
})
export class NotePhoto {
  readonly photo = input.required<string | Blob>();
  readonly alt = input.required<string>();

  protected readonly url = signal<string | undefined>(undefined);

  constructor() {
    effect((onCleanup) => {
      const photo = this.photo();
      if (typeof photo === 'string') return this.url.set(photo);
      const url = URL.createObjectURL(photo);
      this.url.set(url);
      onCleanup(() => URL.revokeObjectURL(url));
    });
  }
}
