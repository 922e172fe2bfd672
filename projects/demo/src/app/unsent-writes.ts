import { ChangeDetectionStrategy, Component, computed, inject } from '@angular/core';
import { RouterLink } from '@angular/router';
import { Outbox, OutboxEntry } from 'ngx-volley';
import { Photo } from './data/photo';
import { NOTES_URL } from './notes/note';

/** Says on every page what waits for the server and what it has refused, whichever tab wrote it. */
@Component({
  selector: 'demo-unsent-writes',
  imports: [RouterLink],
  changeDetection: ChangeDetectionStrategy.OnPush,
  host: { role: 'status' },
  template: `
    @if (refused(); as summary) {
      <p class="refused">
        <b>Refused:</b> {{ summary }}.
        @if (hasRefusedNote()) {
          <a routerLink="/notes">See the notes</a>
        }
      </p>
    }
    @if (waiting(); as summary) {
      <p class="waiting"><b>Waiting to be sent:</b> {{ summary }}</p>
    }
  `,
  styles: `
    :host {
      position: fixed;
      right: 12px;
      bottom: 12px;
      z-index: 2;
      display: grid;
      justify-items: end;
      gap: 0.4rem;
      /* The devtools' button has the other corner. */
      max-width: calc(100% - 9.5rem);
      pointer-events: none;
    }
    p {
      margin: 0;
      padding: 0.4rem 0.8rem;
      border-radius: var(--radius);
      box-shadow: 0 6px 28px #0003;
      font-size: clamp(0.75rem, 3.5vw, 0.9rem);
    }
    .waiting {
      background: var(--notice);
      color: var(--on-notice);
      animation: var(--unless-quick);
    }
    .refused {
      background: var(--bad);
      color: var(--surface);
    }
    a {
      color: inherit;
      pointer-events: auto;
    }
  `,
})
export class UnsentWrites {
  private readonly entries = inject(Outbox).entries;
  private readonly failed = computed(() =>
    this.entries().filter(({ state }) => state === 'failed'),
  );

  protected readonly refused = computed(() => summaryOf(this.failed()));
  protected readonly hasRefusedNote = computed(() => this.failed().some(isNoteChange));
  /** A refused write, and those that it blocks, wait for the user instead. */
  protected readonly waiting = computed(() =>
    summaryOf(
      this.entries().filter(
        ({ state, blockedBy }) => state !== 'failed' && blockedBy === undefined,
      ),
    ),
  );
}

/** As "2 likes, 1 unlike and 1 note change". */
function summaryOf(entries: readonly OutboxEntry[]): string {
  const nouns = entries.map(nounOf);
  const counts = [...new Set(nouns)].map((noun) => {
    const count = nouns.filter((each) => each === noun).length;
    return count === 1 ? `1 ${noun}` : `${count} ${noun}s`;
  });
  return new Intl.ListFormat('en-GB').format(counts);
}

function nounOf(entry: OutboxEntry): string {
  if (entry.url.endsWith('/like')) return (entry.body as Photo).liked ? 'like' : 'unlike';
  return isNoteChange(entry) ? 'note change' : 'write';
}

function isNoteChange({ url }: OutboxEntry): boolean {
  return url.startsWith(NOTES_URL);
}
