import { ChangeDetectionStrategy, Component, computed, inject, input } from '@angular/core';
import { Outbox, OutboxEntry } from 'ngx-volley';
import { ArrowKeys } from './arrow-keys';
import { shownUrl } from './trace';

const MAX_ROWS = 100;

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
    const matching = this.outbox
      .entries()
      .map(toRow)
      .filter(({ name, state }) =>
        this.words().every((word) => `${name} ${state}`.toLowerCase().includes(word)),
      );
    return { rows: matching.slice(0, MAX_ROWS), later: Math.max(0, matching.length - MAX_ROWS) };
  });
}

function toRow(entry: OutboxEntry): OutboxEntry & { name: string; why: string } {
  const { method, url, error } = entry;
  // An entry that cannot be read has only its error. Any other message may quote a secret.
  if (!method) return { ...entry, name: error!.message, why: '' };
  return {
    ...entry,
    name: `${method} ${shownUrl(url)}`,
    why: error ? `(${error.status || error.kind})` : '',
  };
}
