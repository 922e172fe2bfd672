import { ChangeDetectionStrategy, Component, computed, inject, input, output } from '@angular/core';
import { Outbox, OutboxEntry } from 'ngx-volley';
import { Note, noteIdIn } from './note';
import { PhotoPicker } from './photo-picker';

const SUBJECTS: Record<string, string> = {
  POST: 'The note',
  PATCH: 'The text of',
  PUT: 'The photo for',
  DELETE: 'Deleting',
};

export type Resolution = 'corrected' | 'discarded';

/** A write that the server has refused: why, and a way to correct it in its place in the outbox. */
@Component({
  selector: 'demo-refused-write',
  imports: [PhotoPicker],
  changeDetection: ChangeDetectionStrategy.OnPush,
  templateUrl: './refused-write.html',
  styles: `
    :host {
      display: block;
      padding: 0.75rem;
      border-radius: var(--radius);
      background: color-mix(in srgb, var(--bad) 8%, var(--surface));
    }
    p,
    blockquote {
      margin: 0 0 0.6rem;
      overflow-wrap: anywhere;
    }
    blockquote {
      padding-left: 0.6rem;
      border-left: 3px solid var(--line);
      white-space: pre-wrap;
    }
    form {
      display: flex;
      flex-wrap: wrap;
      gap: 0.5rem;
    }
    input {
      width: 100%;
    }
  `,
})
export class RefusedWrite {
  readonly entry = input.required<OutboxEntry>();
  /** Absent if the note is in no list. */
  readonly noteTitle = input<string>();
  /** Emits just before the refusal goes, and the button that has the focus with it. */
  readonly resolved = output<Resolution>();

  private readonly outbox = inject(Outbox);
  /** The body of a POST or a PATCH. */
  protected readonly body = computed(() => this.entry().body as Partial<Note>);
  protected readonly subject = computed((): string => {
    const title = this.noteTitle();
    const note =
      title === undefined
        ? `note No. ${this.outbox.idOf(noteIdIn(this.entry().url))}`
        : `“${title}”`;
    return `${SUBJECTS[this.entry().method]} ${note}`;
  });
  protected readonly reason = computed((): string => {
    const { error } = this.entry();
    return error?.error?.message ?? error?.message;
  });
  protected readonly blockedCount = computed(
    () => this.outbox.entries().filter(({ blockedBy }) => blockedBy === this.entry().id).length,
  );

  protected retitle(event: Event): void {
    event.preventDefault();
    const title = new FormData(event.target as HTMLFormElement).get('title') as string;
    this.correct({ ...this.body(), title });
  }

  protected correct(body: Partial<Note> | File): void {
    this.resolved.emit('corrected');
    void this.outbox.retry(this.entry().id, { body });
  }

  protected discard(): void {
    this.resolved.emit('discarded');
    void this.outbox.discard(this.entry().id);
  }
}
