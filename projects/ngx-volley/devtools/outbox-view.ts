import { ChangeDetectionStrategy, Component, computed, inject, input } from '@angular/core';
import { Outbox, OutboxEntry } from 'ngx-volley';
import { ArrowKeys } from './arrow-keys';
import { shownUrl } from './trace';
import { hasWords } from './words';

const MAX_ROWS = 100;

interface WriteRow {
  readonly id: number;
  /** Its place in the outbox, as `#1`. An id is too long to read. */
  readonly place: string;
  readonly name: string;
  readonly tag: string;
  readonly state: OutboxEntry['state'] | 'blocked';
  readonly why: string;
}

/** The durable writes of the present partition, in the order of sending. No body is ever shown. */
@Component({
  selector: 'volley-outbox-view',
  templateUrl: './outbox-view.html',
  imports: [ArrowKeys],
  changeDetection: ChangeDetectionStrategy.OnPush,
})
export class OutboxView {
  /** Lower-case words that a row must all have. */
  readonly words = input.required<readonly string[]>();

  protected readonly outbox = inject(Outbox);

  protected readonly view = computed(() => {
    const matching = toRows(this.outbox.entries()).filter(({ place, name, tag, state, why }) =>
      hasWords([place, name, tag, state, why], this.words()),
    );
    return { rows: matching.slice(0, MAX_ROWS), later: Math.max(0, matching.length - MAX_ROWS) };
  });
}

function toRows(entries: readonly OutboxEntry[]): WriteRow[] {
  const titles = new Map(
    entries.map((entry, index) => [entry.id, `#${index + 1} ${nameOf(entry)}`]),
  );
  const blockedCounts = new Map<number | undefined, number>();
  for (const { blockedBy } of entries) {
    blockedCounts.set(blockedBy, (blockedCounts.get(blockedBy) ?? 0) + 1);
  }
  return entries.map((entry, index) => {
    const { id, method, state, saved, error, blockedBy } = entry;
    const blockedCount = blockedCounts.get(id);
    const reasons = [
      blockedBy === undefined ? '' : `by ${titles.get(blockedBy)}`,
      error && method ? `(${error.status || error.kind})` : '',
      blockedCount ? `· blocks ${blockedCount}` : '',
    ];
    return {
      id,
      place: `#${index + 1}`,
      name: nameOf(entry),
      tag: saved ? '' : 'not saved',
      state: blockedBy === undefined ? state : 'blocked',
      why: reasons.filter(Boolean).join(' '),
    };
  });
}

/** An entry that cannot be read has only its error. Any other message may quote a secret. */
function nameOf({ method, url, error }: OutboxEntry): string {
  return method ? `${method} ${shownUrl(url)}` : error!.message;
}
