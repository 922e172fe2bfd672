import { HttpErrorResponse } from '@angular/common/http';
import { ChangeDetectionStrategy, Component, computed, input } from '@angular/core';
import { Loaded } from '../data/photo-api';

/** Says whether a page's data is on its way, stale or missing. Otherwise it shows its content. */
@Component({
  selector: 'demo-load-status',
  changeDetection: ChangeDetectionStrategy.OnPush,
  host: { role: 'status' },
  template: `
    @if (of().stale()) {
      <span class="stale">Stale</span>
    }
    @if (of().isLoading()) {
      {{ of().value() ? 'Refreshing…' : 'Loading…' }}
    } @else if (of().stale() || of().error()) {
      <span [class.bad]="!of().value()">{{ problem() }}</span>
      @if (mayPass()) {
        <button type="button" (click)="of().reload()">Try again</button>
      }
    } @else {
      <ng-content />
    }
  `,
  styles: `
    :host {
      display: flex;
      align-items: center;
      gap: 0.6rem;
      min-height: 2.25rem;
      margin-block: 0.5rem;
      color: var(--muted);
    }
    .stale {
      padding: 0.1rem 0.6rem;
      border-radius: 1rem;
      background: var(--notice);
      color: var(--on-notice);
      font-weight: 600;
    }
  `,
})
export class LoadStatus {
  readonly of = input.required<Loaded<unknown>>();

  /** The queue's errors are `HttpErrorResponse`s too, so one handler serves both clients. */
  protected readonly problem = computed(() => {
    const error: unknown = this.of().error();
    const hasResponse = error instanceof HttpErrorResponse && error.status > 0;
    return hasResponse ? (error.error?.message ?? error.message) : 'The server is not responding.';
  });

  /** A request that the server has refused would only be refused again. */
  protected readonly mayPass = computed((): boolean => {
    const error: unknown = this.of().error();
    return !(error instanceof HttpErrorResponse && error.status >= 400 && error.status < 500);
  });
}
