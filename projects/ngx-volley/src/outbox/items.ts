import { HttpRequest } from '@angular/common/http';
import { MultiMap } from '../primitives/multi-map';
import { withStorage } from '../primitives/web-storage';
import { Entry, ItemId } from './entry';
import { IdSearch, replaceIds, replaceInText, spellingsOf } from './named-ids';
import { requestOf } from './stored-write';

/** Past this many ids the note would take too much of `localStorage`, and says `1` for "any". */
const MAX_NOTED_IDS = 2000;

/** Who names an id. */
export interface Asker {
  readonly partition: string | null;
  /** Its place among the writes. An app that counts its ids may use one again after a reload. */
  readonly sequence?: number;
  /** The id of the item that it creates, which stays as it is. */
  readonly ownId?: ItemId;
}

/** The items that durable writes create, by the app's ids. One partition's never reach another's requests. */
export class Items {
  readonly #ids = new Map<Entry, ItemId>();
  readonly #creates = new MultiMap<string, Entry>();
  #lengths: number[] = [];
  /** Names the ids in `localStorage`, where the next page has them before its database is open. */
  readonly #noteItem: string;
  #isNoted = false;
  #noted?: ReadonlySet<string> | 'any';

  constructor(name: string) {
    this.#noteItem = `${name}:read-first`;
    const note = withStorage((storage) => JSON.parse(storage.getItem(this.#noteItem)!));
    const spellings = Array.isArray(note) ? note.flatMap((id) => this.#spell(id)) : undefined;
    if (note) this.#noted = spellings ? new Set(spellings) : 'any';
  }

  get isEmpty(): boolean {
    return !this.#ids.size;
  }

  /** Whether a request may name an item of the database, which has not been read yet. */
  mayBeNamedBy(request: HttpRequest<unknown>): boolean {
    const noted = this.#noted;
    if (typeof noted !== 'object') return !!noted;
    const replace = (id: ItemId): ItemId | undefined => (noted.has(`${id}`) ? id : undefined);
    return replaceIds(request, { lengths: this.#lengths, replace }) !== request;
  }

  /** Call it for each entry that is new or has changed. */
  update(entry: Entry): void {
    const { id } = entry.write.creates ?? {};
    const isItem = id !== undefined && (!entry.hasEnded || (serverIdOf(entry) ?? id) !== id);
    if (isItem === this.#ids.has(entry)) return;
    for (const spelling of this.#spell(this.#ids.get(entry) ?? id!)) {
      this.#creates[isItem ? 'add' : 'delete'](spelling, entry);
    }
    if (isItem) this.#ids.set(entry, id);
    else this.#ids.delete(entry);
    this.#isNoted = false;
  }

  /** Finds the creates that an entry's request names. */
  link(entry: Entry): void {
    const { write, record } = entry;
    const asker = { ...record, ownId: write.creates?.id };
    for (const create of entry.needs) create.dependents.delete(entry);
    const named = write.method && !this.isEmpty ? this.namedBy(requestOf(write), asker) : [];
    // Only a correction can mean the item of a later create. A write that came first means an older item.
    const isCorrected = entry.progress.edition > 0;
    entry.needs = named.filter((create) => isCorrected || create.record.sequence < record.sequence);
    for (const create of entry.needs) create.dependents.add(entry);
  }

  saveNote(): void {
    if (this.#isNoted) return;
    this.#isNoted = true;
    const ids = this.#ids.size > MAX_NOTED_IDS ? 1 : [...this.#ids.values()];
    withStorage((storage) => {
      if (this.isEmpty) storage.removeItem(this.#noteItem);
      else storage.setItem(this.#noteItem, JSON.stringify(ids));
    });
  }

  namedBy(request: HttpRequest<unknown>, asker: Asker): Entry[] {
    const creates = new Set<Entry>();
    const replace = (id: ItemId): undefined => {
      const create = this.#createOf(id, asker);
      if (create) creates.add(create);
    };
    replaceIds(request, { lengths: this.#lengths, replace });
    return [...creates];
  }

  idOf(id: ItemId, asker: Asker): ItemId | undefined {
    const create = this.#createOf(id, asker);
    return create && serverIdOf(create);
  }

  /** The request with the server's ids in place of the app's, as far as they are known. */
  inRequest(request: HttpRequest<unknown>, asker: Asker): HttpRequest<unknown> {
    return replaceIds(request, this.#search(asker));
  }

  inUrl(url: string, asker: Asker): string {
    return replaceInText(url, this.#search(asker), 'url');
  }

  #search(asker: Asker): IdSearch {
    return { lengths: this.isEmpty ? [] : this.#lengths, replace: (id) => this.idOf(id, asker) };
  }

  /** The last create of the id that was made before the asker, or else the first after it. */
  #createOf(id: ItemId, { partition, sequence = Infinity, ownId }: Asker): Entry | undefined {
    if (!this.#creates.has(`${id}`)) return undefined;
    const creates = this.#creates.get(`${id}`).filter((entry) => {
      const appId = this.#ids.get(entry);
      const isSameType = typeof id === 'string' || id === appId;
      return entry.record.partition === partition && appId !== ownId && isSameType;
    });
    return creates.filter(({ record }) => record.sequence <= sequence).at(-1) ?? creates[0];
  }

  #spell(id: ItemId): string[] {
    const spellings = spellingsOf(id);
    const lengths = new Set([...this.#lengths, ...spellings.map(({ length }) => length)]);
    this.#lengths = [...lengths].sort((a, b) => b - a);
    return spellings;
  }
}

function serverIdOf({ state }: Entry): ItemId | undefined {
  return state.type === 'taken' ? state.serverId : undefined;
}
