import { QueueContext } from '../core/queue-context';
import { Engine } from '../pipeline/engine';
import { Callers } from './callers';
import { Edits } from './edits';
import { Items } from './items';
import { World } from './next';
import { Store } from './store';

/** What the intake, the sender, the view and the ordinary requests all work with. */
export interface Parts {
  readonly name: string;
  readonly engine: Engine;
  readonly context: QueueContext;
  readonly store: Store;
  readonly edits: Edits;
  readonly items: Items;
  readonly callers: Callers;
  /** Why this tab may send none of the partition's writes, if that is so. */
  readonly haltOf: (partition: string | null) => World['halt'];
  /** Something may have changed what is to be sent. */
  readonly wake: () => void;
}
