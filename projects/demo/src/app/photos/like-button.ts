import {
  ChangeDetectionStrategy,
  Component,
  DestroyRef,
  computed,
  inject,
  input,
  linkedSignal,
  signal,
} from '@angular/core';
import { takeUntilDestroyed } from '@angular/core/rxjs-interop';
import { finalize } from 'rxjs';
import { Photo } from '../data/photo';
import { PhotoApi } from '../data/photo-api';

/** Shows a like at once, and takes it back if it could not be saved. */
@Component({
  selector: 'demo-like-button',
  changeDetection: ChangeDetectionStrategy.OnPush,
  template: `
    @if (hasFailed()) {
      <small role="alert" class="bad">Not saved</small>
    }
    <button
      type="button"
      [aria-label]="'Like ' + photo().title + ', ' + likes() + ' likes'"
      [aria-pressed]="liked()"
      [aria-disabled]="wanted() !== undefined"
      (click)="toggle()"
    >
      <svg viewBox="0 0 24 24" width="18" height="18" aria-hidden="true">
        <path d="M12 20.5 4.3 13a5.2 5.2 0 0 1 7.7-7 5.2 5.2 0 0 1 7.7 7z" />
      </svg>
      {{ likes() }}
    </button>
  `,
  styles: `
    :host,
    button {
      display: flex;
      flex: none;
      align-items: center;
      gap: 0.35rem;
    }
    button {
      padding-inline: 0.5rem;
      border-color: transparent;
      background: none;
      color: var(--muted);
    }
    svg {
      fill: none;
      stroke: currentColor;
      stroke-width: 2;
      stroke-linejoin: round;
    }
    [aria-pressed='true'] svg {
      color: var(--bad);
      fill: currentColor;
    }
  `,
})
export class LikeButton {
  readonly photo = input.required<Photo>();

  private readonly api = inject(PhotoApi);
  private readonly destroyRef = inject(DestroyRef);
  private readonly saved = linkedSignal(() => this.photo());
  protected readonly wanted = signal<boolean | undefined>(undefined);
  protected readonly hasFailed = signal(false);
  protected readonly liked = computed(() => this.wanted() ?? this.saved().liked);
  protected readonly likes = computed(
    () => this.saved().likes - Number(this.saved().liked) + Number(this.liked()),
  );

  protected toggle(): void {
    // One at a time: two saves could reach the server in either order.
    if (this.wanted() !== undefined) return;
    this.wanted.set(!this.liked());
    this.hasFailed.set(false);
    this.api
      .like(this.photo().id, this.liked())
      .pipe(
        finalize(() => this.wanted.set(undefined)),
        takeUntilDestroyed(this.destroyRef),
      )
      .subscribe({ next: (photo) => this.saved.set(photo), error: () => this.hasFailed.set(true) });
  }
}
