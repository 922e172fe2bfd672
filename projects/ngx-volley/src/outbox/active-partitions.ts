import { withStorage } from '../primitives/web-storage';

type Partition = string | null;

/**
 * Tells whose writes may be sent. Tabs often share a token, in a cookie or `localStorage`, while each
 * has its user's id in memory. So a change of user in one tab pauses every other partition in all
 * tabs, until a tab starts in it, changes to it or makes a write in it.
 */
export class ActivePartitions {
  readonly #item: string;
  #present?: Partition;

  constructor(name: string) {
    this.#item = `${name}:partitions`;
  }

  isActive(partition: Partition): boolean {
    return this.#read()?.includes(partition) ?? true;
  }

  /** Call it with this tab's partition, as often as may be. */
  note(partition: Partition): void {
    if (partition === this.#present) return;
    const isStarting = this.#present === undefined;
    this.#present = partition;
    // The tab's last page tells of a login that ended in a redirect or a reload.
    const lastPage = withStorage((storage) => storage.getItem(this.#item), 'sessionStorage');
    const text = JSON.stringify(partition);
    withStorage((storage) => storage.setItem(this.#item, text), 'sessionStorage');
    const hasChanged = !isStarting || (!!lastPage && lastPage !== text);
    if (hasChanged) this.#write([partition]);
    else this.activate(partition);
  }

  activate(partition: Partition): void {
    const active = this.#read();
    if (active && !active.includes(partition)) this.#write([...active, partition]);
  }

  /** `undefined` until a user has changed: then all are active. */
  #read(): Partition[] | undefined {
    return withStorage((storage) => [...JSON.parse(storage.getItem(this.#item)!)]);
  }

  #write(active: readonly Partition[]): void {
    withStorage((storage) => storage.setItem(this.#item, JSON.stringify(active)));
  }
}
