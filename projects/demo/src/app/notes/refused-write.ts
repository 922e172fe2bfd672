import { ChangeDetectionStrategy, Component, computed, inject, input } from '@angular/core';
import { Outbox, OutboxEntry } from 'ngx-volley';
import { Note } from './note';
import { PhotoPicker } from './photo-picker';

/** A write that the server has refused: why, and a way to correct it in its place in the outbox. */
@Component({
  selector: 'demo-refused-write',
  imports: [PhotoPicker],
  changeDetection: ChangeDetectionStrategy.OnPush,
  templateUrl: './refused-write.html',
  styles: `
    :host {
      display: block;
      margin-bottom: 1rem;
      padding: 0.75rem;
      border: 1px solid var(--bad);
      border-radius: var(--radius);
      background: var(--surface);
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
    div,
    form {
      display: flex;
      gap: 0.5rem;
    }
    div {
      flex-wrap: wrap;
    }
    form {
      flex: 0 1 28rem;
    }
    input {
      flex: 1;
      width: 0;
    }
  `,
})
export class RefusedWrite {
  readonly entry = input.required<OutboxEntry>();

  protected readonly outbox = inject(Outbox);
  /** The body of a POST or a PATCH. */
  protected readonly body = computed(() => this.entry().body as Partial<Note>);
  protected readonly subject = computed((): string => {
    const { method } = this.entry();
    if (method === 'POST') return `The note “${this.body().title}”`;
    return method === 'PUT' ? 'A photo' : 'A change to a note';
  });
  protected readonly reason = computed((): string => {
    const { error } = this.entry();
    return error?.error?.message ?? error?.message;
  });
  protected readonly blockedCount = computed(
    () => this.outbox.entries().filter(({ blockedBy }) => blockedBy === this.entry().id).length,
  );

  protected retitle(event: Event, title: string): void {
    event.preventDefault();
    this.correct({ ...this.body(), title });
  }

  protected correct(body: Partial<Note> | File): void {
    void this.outbox.retry(this.entry().id, { body });
  }
}
