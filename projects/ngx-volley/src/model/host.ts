import { Addresses } from '../http/address';
import { Clock } from './clock';
import { Job } from './job';
import { QueueEventDetail } from './queue-event';

/** What every stage may ask of the queue that it is part of. */
export interface Host {
  readonly clock: Clock;
  readonly addresses: Addresses;
  readonly isServer: boolean;
  /** Whether the app says whose data this is. */
  readonly hasPartition: boolean;
  /** The present partition. Asking is how the queue notices a change. */
  partition(): string | null;
  report(job: Job, event: QueueEventDetail): void;
  /** Logs a warning, once for each text. Call it behind `ngDevMode`. */
  warn(text: string): void;
}
