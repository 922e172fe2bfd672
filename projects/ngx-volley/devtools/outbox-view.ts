import { ChangeDetectionStrategy, Component, computed, inject, input } from '@angular/core';
import { Outbox, OutboxEntry, WaitReason } from 'ngx-volley';
import { ArrowKeys } from './arrow-keys';
import { Recorder } from './recorder';
import { shownUrl } from './trace';
import { formatMs } from './units';
import { hasWords } from './words';

const MAX_ROWS = 100;
const MAX_CAPTION_LENGTH = 40;
/** The fields by which people know an item. Any other part of a body may be a secret. */
const CAPTION_FIELDS = ['title', 'name', 'label', 'subject'];

const WAIT_REASONS: Record<WaitReason, string> = {
  outage: 'for the server',
  'retry-after': 'for Retry-After',
  login: 'for a login',
  'other-user': 'for its user to return',
  'other-write': 'for another write',
  stopped: 'for queue.start()',
};

interface WriteRow {
  readonly id: number;
  /** Its place in the outbox, as `#1`. An id is too long to read. */
  readonly place: string;
  readonly name: string;
  /** Tells the write from the others to its URL. */
  readonly caption: string;
  readonly createdAt: number;
  readonly tag: string;
  readonly state: OutboxEntry['state'] | 'blocked';
  readonly why: string;
}

/** The durable writes of the present partition, in the order of sending. Of a body it shows only a caption. */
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
  private readonly recorder = inject(Recorder);

  protected readonly view = computed(() => {
    const matching = toRows(this.outbox.entries()).filter(
      ({ place, name, caption, tag, state, why }) =>
        hasWords([place, name, caption, tag, state, why], this.words()),
    );
    return { rows: matching.slice(0, MAX_ROWS), later: Math.max(0, matching.length - MAX_ROWS) };
  });

  protected ageOf({ createdAt }: WriteRow): string {
    return createdAt ? formatMs(Math.max(0, this.recorder.frame().now - createdAt)) : '';
  }

  /** A double click's second click would hit, and focus, the row that has slid under the pointer. */
  protected isFirstClick({ detail }: MouseEvent): boolean {
    return detail <= 1;
  }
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
    const { id, method, state, saved, error, blockedBy, waitingFor, createdAt } = entry;
    const blockedCount = blockedCounts.get(id);
    const reasons = [
      blockedBy === undefined
        ? waitingFor && WAIT_REASONS[waitingFor]
        : `by ${titles.get(blockedBy)}`,
      error && method ? `(${error.status || error.kind})` : '',
      blockedCount ? `· blocks ${blockedCount}` : '',
    ];
    return {
      id,
      place: `#${index + 1}`,
      name: nameOf(entry),
      caption: captionOf(entry.body),
      createdAt,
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

/** A file has a `name` too. */
function captionOf(body: unknown): string {
  const text: unknown = CAPTION_FIELDS.map((field) => Object(body)[field]).find(
    (value) => value && typeof value === 'string',
  );
  return typeof text === 'string' ? `“${text.slice(0, MAX_CAPTION_LENGTH)}”` : '';
}
