import { ChangeDetectionStrategy, Component, computed, inject } from '@angular/core';
import { Outbox } from 'ngx-volley';

/** Says on every page how many writes wait for the server, whichever tab made them. */
@Component({
  selector: 'demo-unsent-writes',
  changeDetection: ChangeDetectionStrategy.OnPush,
  host: { role: 'status' },
  template: `
    @if (summary(); as summary) {
      <p><b>Waiting to be sent:</b> {{ summary }}</p>
    }
  `,
  styles: `
    :host {
      position: fixed;
      right: 12px;
      bottom: 12px;
      z-index: 2;
      /* The devtools' button has the other corner. */
      max-width: calc(100% - 9.5rem);
      pointer-events: none;
    }
    p {
      margin: 0;
      padding: 0.4rem 0.8rem;
      border-radius: var(--radius);
      background: var(--notice);
      color: var(--on-notice);
      box-shadow: 0 6px 28px #0003;
      font-size: clamp(0.75rem, 3.5vw, 0.9rem);
      animation: var(--unless-quick);
    }
  `,
})
export class UnsentWrites {
  private readonly outbox = inject(Outbox);

  protected readonly summary = computed((): string => {
    // A refused write, and those that it blocks, wait for the user instead.
    const waiting = this.outbox
      .entries()
      .filter(({ state, blockedBy }) => state !== 'failed' && blockedBy === undefined);
    const likes = waiting.filter(({ url }) => url.endsWith('/like')).length;
    const changes = waiting.length - likes;
    return [counted(likes, 'like'), counted(changes, 'note change')].filter(Boolean).join(' and ');
  });
}

function counted(count: number, noun: string): string {
  if (count === 0) return '';
  return count === 1 ? `1 ${noun}` : `${count} ${noun}s`;
}
