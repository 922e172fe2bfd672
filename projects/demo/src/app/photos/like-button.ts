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
import { Session } from '../data/session';

/** Shows a like at once, marks it while it waits for the server, and takes it back if it could not be saved. */
@Component({
  selector: 'demo-like-button',
  changeDetection: ChangeDetectionStrategy.OnPush,
  template: `
    @if (hasFailed()) {
      <small role="alert" class="bad">Not saved</small>
    } @else if (isWaiting()) {
      <small role="status">Waiting</small>
    }
    <button
      type="button"
      [aria-label]="'Like ' + photo().title + ', ' + likes() + ' likes'"
      [aria-pressed]="liked()"
      [aria-disabled]="saving() !== undefined"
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
    [role='status'] {
      color: var(--muted);
      animation: var(--unless-quick);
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
  private readonly session = inject(Session);
  private readonly destroyRef = inject(DestroyRef);
  protected readonly hasFailed = signal(false);
  protected readonly isWaiting = computed(() => this.api.hasUnsentLike(this.photo().id));

  /** The queue's optimistic update is in `photo`. With HttpClient the button does that work itself. */
  private readonly saved = linkedSignal<Photo, boolean | undefined>({
    source: this.photo,
    computation: () => undefined,
  });
  protected readonly saving = signal<boolean | undefined>(undefined);

  protected readonly liked = computed(() => this.saving() ?? this.saved() ?? this.photo().liked);
  protected readonly likes = computed(
    () => this.photo().likes - +this.photo().liked + +this.liked(),
  );

  protected toggle(): void {
    // HttpClient could bring two saves to the server in either order.
    if (this.saving() !== undefined) return;
    const liked = !this.liked();
    const isPlain = this.session.client() === 'http';
    if (isPlain) this.saving.set(liked);
    this.hasFailed.set(false);
    this.api
      .like(this.photo(), liked)
      .pipe(
        finalize(() => this.saving.set(undefined)),
        takeUntilDestroyed(this.destroyRef),
      )
      .subscribe({
        next: () => isPlain && this.saved.set(liked),
        error: () => this.hasFailed.set(true),
      });
  }
}
