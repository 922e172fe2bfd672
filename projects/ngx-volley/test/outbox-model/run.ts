import { VolleyError, volleyContext } from 'ngx-volley';
import { MapStore } from '../disk';
import { App, PLAIN_LIST, Session } from './app';
import { Browser, Tab } from './browser';
import { Disk } from './disk';
import { FIXED_NOTES, Notes, Server } from './server';

const USERS = ['ann', 'bob'];

export interface Step {
  readonly action: keyof Run['actions'];
  /** Picks a tab, and whatever else the action has to choose. */
  readonly tab: number;
  readonly choice: number;
  /** How many of the browser's tasks run before the next step. */
  readonly tasks: number;
}

interface Write {
  readonly number: number;
  readonly user: string;
  readonly app: App;
  /** The note, by the app's id. */
  readonly note: string;
  readonly isDurable: boolean;
  readonly isDraft: boolean;
  /** The writes that this one certainly comes after. */
  readonly after: ReadonlySet<number>;
  /** What its subscriber was told. */
  readonly told: { value?: any; error?: any }[];
  wasSaved?: boolean;
  /** Its page was left in order, and so had the chance to keep it. */
  wasStashed?: boolean;
  /** The app has discarded or corrected it, or the create of its note. */
  isDiscarded?: boolean;
  isCorrected?: boolean;
  /** The app has asked for another try after a 402. */
  isPaid?: boolean;
}

/** One run of the model: apps in several tabs, the steps that their users take, and the invariants. */
export class Run {
  readonly faults: string[] = [];
  readonly counts = {
    applied: 0,
    coalesced: 0,
    unsaved: 0,
    blocked: 0,
    viewsChecked: 0,
    readsChecked: 0,
    staleReadsChecked: 0,
    dependents: 0,
    paidLater: 0,
    diedAtCommit: 0,
  };
  private readonly browser: Browser;
  private readonly disk: Disk;
  private readonly server: Server;
  private readonly session: Session;
  private readonly apps: App[] = [];
  private readonly writes: Write[] = [];
  private readonly errors: unknown[] = [];
  /** While the disk failed, what one page knew of the order could not reach another, or the next. */
  private hasLostOrder = false;
  private cache?: MapStore;
  /** The users whose list the cache has. */
  private readonly readers = new Set<string>();
  private diskFailedAt = -Infinity;

  constructor(
    seed: number,
    private readonly maxBytes: number,
  ) {
    this.session = { token: 'ann', isCookie: seed % 2 === 0 };
    this.browser = new Browser(
      () => (seed = (Math.imul(seed, 1664525) + 1013904223) >>> 0) / 2 ** 32,
    );
    this.disk = new Disk(this.browser);
    this.server = new Server(this.browser);
  }

  readonly actions = {
    edit: (app: App, choice: number) => this.write(app, 'PUT', choice, {}),
    autosave: (app: App, choice: number) => this.write(app, 'PUT', choice, { isDraft: true }),
    badEdit: (app: App, choice: number) => this.write(app, 'PUT', choice, { isBad: true }),
    unpaidEdit: (app: App, choice: number) => this.write(app, 'PUT', choice, { isUnpaid: true }),
    plainEdit: (app: App, choice: number) => this.write(app, 'PUT', choice, { isPlain: true }),
    create: (app: App, choice: number) =>
      this.write(app, 'POST', choice, { isBad: choice % 4 === 0 }),
    read: (app: App) => this.read(app),
    retry: (app: App, choice: number) =>
      this.withEntry(app, choice, ({ id, state, error }, write) => {
        const isDeclined = state === 'failed' && error.status === 402;
        void app.outbox.retry(id).then(() => (write.isPaid ||= isDeclined && !this.isDiskSuspect));
      }),
    correct: (app: App, choice: number) =>
      this.withEntry(app, choice, ({ id, body, error }, write) => {
        if (error?.status !== 422) return;
        write.isCorrected = true;
        app.outbox.retry(id, { body: { ...body, isBad: false } }).catch(() => undefined);
      }),
    discard: (app: App, choice: number) =>
      this.withEntry(app, choice, ({ id, method }, write) => {
        for (const other of this.writes)
          other.isDiscarded ||= other === write || (method === 'POST' && other.note === write.note);
        void app.outbox.discard(id);
      }),
    kill: (app: App) => this.replace(app),
    dieAtCommit: async (app: App, choice: number) => {
      let hasCommitted = false;
      this.disk.onCommit = (tab) => (hasCommitted ||= tab === app.tab);
      await this.write(app, 'PUT', choice, {});
      while (!hasCommitted && (await this.browser.step())) this.look();
      if (hasCommitted) this.counts.diedAtCommit++;
      // No new tab opens yet, whose start could tell the others.
      this.hasLostOrder ||= this.isDiskSuspect;
      await this.kill(app);
      await this.browser.wait(0);
      this.checkLists(this.apps.filter((other) => other !== app));
      this.apps[this.apps.indexOf(app)] = await this.open();
    },
    setClock: async (_: App, choice: number) =>
      void (this.browser.clockOffsetMs += [-60_000, 60_000, -3_600_000, 3_600_000][choice % 4]),
    clearStorage: async (app: App, choice: number) => {
      // A stash is in that storage, until a tab has saved its writes.
      for (const write of this.writes) write.wasStashed = false;
      await this.browser.in(app.tab, () => localStorage.clear());
      if (choice % 3 === 0) return;
      // A login page, from which the app starts anew.
      this.session.token = USERS[choice % 2];
      await this.replace(app);
    },
    reload: async (app: App) => {
      await this.browser.in(app.tab, () => app.tab.events.dispatchEvent(new Event('pagehide')));
      for (const write of this.writes)
        write.wasStashed ||= write.app === app && !this.isDiskSuspect && this.maxBytes === Infinity;
      await this.replace(app);
    },
    leaveAndReturn: async ({ tab }: App, choice: number) => {
      if (!this.browser.isFreeOfLocks(tab) || !this.disk.isIdle || this.isDiskSuspect) return;
      await this.browser.in(tab, () => tab.events.dispatchEvent(new Event('pagehide')));
      tab.isFrozen = true;
      await this.browser.wait(choice * 100);
      tab.isFrozen = false;
      await this.browser.in(tab, () => tab.events.dispatchEvent(new Event('pageshow')));
    },
    logIn: (app: App, choice: number) => this.logIn(app, USERS[choice % 2]),
    stop: (app: App) =>
      this.browser.in(app.tab, () => {
        app.isStopped = !app.isStopped;
        app.queue[app.isStopped ? 'stop' : 'start']();
      }),
    network: (_: App, choice: number) =>
      this.setNetwork(choice % 4 > 0, [0, 0, 0.4, 0.8][choice % 4]),
    disk: async (_: App, choice: number) =>
      this.setDisk((['none', 'none', 'full', 'broken', 'hung'] as const)[choice % 5]),
    wait: async (_: App, choice: number) => {
      await this.browser.wait([0, 300, 2000, 35_000][choice % 4]);
      this.checkLists(this.apps);
      this.checkViews();
    },
  };

  async play(steps: readonly Step[], tabCount: number) {
    try {
      if (steps.some(({ action }) => action === 'read')) this.addCache();
      while (this.apps.length < tabCount) this.apps.push(await this.open());
      for (const { action, tab, choice, tasks } of steps) {
        await this.actions[action](this.apps[tab % this.apps.length], choice);
        for (let task = 0; task < tasks && (await this.browser.step()); task++) this.look();
        this.browser.now++;
      }
      await this.finish();
    } finally {
      for (const app of this.apps) await this.kill(app);
      this.browser.restore();
    }
  }

  private get isDiskSuspect() {
    // The store's longest pause after a fault.
    return this.disk.fault !== 'none' || this.browser.now - this.diskFailedAt < 62_000;
  }

  private setDisk(fault: Disk['fault']) {
    if (this.disk.fault !== 'none') this.diskFailedAt = this.browser.now;
    this.hasLostOrder ||= fault !== 'none' && this.apps.length > 1;
    this.disk.setFault(fault);
  }

  private async setNetwork(isOnline: boolean, faultRate: number) {
    const hasChanged = isOnline !== this.browser.isOnline;
    this.browser.isOnline = isOnline;
    this.server.faultRate = faultRate;
    for (const { tab } of hasChanged ? this.apps : []) {
      await this.browser.in(tab, () =>
        tab.events.dispatchEvent(new Event(isOnline ? 'online' : 'offline')),
      );
    }
  }

  private async open() {
    const tab = new Tab();
    let app!: App;
    await this.browser.in(
      tab,
      () =>
        (app = new App(
          tab,
          this.browser,
          this.server,
          this.session,
          this.maxBytes,
          this.errors,
          this.cache,
        )),
    );
    return app;
  }

  private async kill({ tab, injector }: App) {
    this.browser.kill(tab);
    await this.browser.in(tab, () => injector.destroy());
  }

  private async replace(app: App) {
    this.hasLostOrder ||= this.isDiskSuspect;
    await this.kill(app);
    this.apps[this.apps.indexOf(app)] = await this.open();
  }

  private logIn(app: App, user: string) {
    // A tab that has that user already logs out first.
    return this.browser.in(app.tab, () => {
      if (app.user() === user) {
        app.user.set('');
        app.tab.afterTask();
      }
      app.user.set((this.session.token = user));
      app.tab.afterTask();
    });
  }

  private async write(app: App, method: string, choice: number, more: object) {
    const isDurable = !('isPlain' in more);
    const user = app.user();
    // A tab that has missed a login sends any new write as the wrong user, as HttpClient does.
    if (user !== this.session.token) return;
    const number = this.writes.length;
    const { writes } = this;
    const listed = new Set(app.outbox.entries().map(({ body }: any) => body.number));
    const made = writes.filter(
      (write) => write.note === `new-${write.number}` && write.user === user && !write.isDiscarded,
    );
    const known = made.filter(
      (write) => listed.has(write.number) || app.outbox.idOf(write.note) !== write.note,
    );
    const notes = [...FIXED_NOTES, ...(isDurable ? known.map(({ note }) => note) : [])];
    const note = method === 'POST' ? `new-${number}` : notes.at(-1 - (choice % notes.length))!;
    const after = new Set(
      writes
        .filter(
          (write) =>
            write.app === app ||
            listed.has(write.number) ||
            this.server.acknowledged.has(write.number),
        )
        .map((write) => write.number),
    );
    const write: Write = {
      number,
      user,
      app,
      note,
      isDurable,
      isDraft: 'isDraft' in more,
      after,
      told: [],
    };
    writes.push(write);
    const options = {
      body: { number, id: method === 'POST' ? note : undefined, ...more },
      context:
        isDurable || choice % 2 ? undefined : volleyContext({ durable: false, optimistic: [] }),
    };
    const http = isDurable
      ? app.http[choice % 3 ? 'root' : 'viaParent']
      : app.http[choice % 2 ? 'apart' : 'root'];
    const path = method === 'POST' ? '/notes' : `/notes/${note}`;
    const url = number % 2 ? location.origin + path : path;
    await this.browser.in(app.tab, () =>
      http.request(method, url, options).subscribe({
        next: (value) => write.told.push({ value }),
        error: (error) => write.told.push({ error }),
      }),
    );
  }

  private addCache() {
    // The real one takes real time.
    const digest = async (_: string, text: Uint8Array) =>
      text.reduce(
        (sum, byte, at) => ((sum[at % 32] = sum[at % 32] * 31 + byte), sum),
        new Uint8Array(32),
      );
    this.browser.replace(crypto.subtle, 'digest', () => digest);
    this.browser.microtasks = 150;
    this.cache = new MapStore();
  }

  /** A plain read gets the server's last response with the later writes applied, and never another user's. */
  private async read(app: App) {
    const user = app.user();
    // A tab that has missed a login reads with the other user's token, as HttpClient does.
    if (user !== this.session.token || app.isStopped) return;
    let hasEnded = false;
    await this.browser.wait(100);
    const isAtRest = !this.server.inFlight;
    // A response that a write has crossed is not stored.
    const isAlone = isAtRest && this.apps.every(({ outbox }) => !outbox.entries().length);
    const next = ({ body, stale }: any) => {
      this.must(body.user === user, `${user} has read the notes of ${body.user}`);
      // Once its own request is no longer in flight.
      queueMicrotask(() => {
        if (isAtRest && this.checkNotes(app, body, 'a read'))
          this.counts[stale ? 'staleReadsChecked' : 'readsChecked']++;
      });
      if (!stale && isAlone) this.readers.add(user);
    };
    const error = ({ status }: any) => {
      hasEnded = true;
      // A portal's page is no outage.
      this.must(status === 200 || !this.readers.has(user), `a read has failed with ${status}`);
    };
    await this.browser.in(app.tab, () =>
      app.http.root
        .get(PLAIN_LIST, { observe: 'response' })
        .subscribe({ next, error, complete: () => (hasEnded = true) }),
    );
    await this.browser.wait(200_000, () => hasEnded);
    this.must(hasEnded, 'a read has no end');
    await this.browser.wait(100);
  }

  private withEntry(app: App, choice: number, act: (entry: any, write: Write) => unknown) {
    const entries = app.outbox.entries();
    const entry: any = entries[choice % entries.length];
    return this.browser.in(app.tab, () => entry && act(entry, this.writes[entry.body.number]));
  }

  private look() {
    const app = this.apps.find(({ tab }) => tab === this.browser.current);
    for (const { body, saved, blockedBy } of app?.outbox.entries() ?? []) {
      this.writes[(body as any).number].wasSaved ||= saved;
      if (!saved) this.counts.unsaved++;
      if (blockedBy) this.counts.blocked++;
    }
  }

  /** At rest, all of a user's tabs list the same saved entries, and each that waits says why. */
  private checkLists(apps: readonly App[]) {
    if (this.isDiskSuspect) return;
    for (const user of USERS) {
      const lists = apps.filter((app) => app.user() === user).map(({ outbox }) => outbox.entries());
      const ids = lists.map((list) => `${list.filter(({ saved }) => saved).map(({ id }) => id)}`);
      this.must(new Set(ids).size < 2, `tabs list ${ids.join(' and ')}`);
      const hasNoReason = lists
        .flat()
        .some(({ state, waitingFor }) => state === 'waiting' && !waitingFor);
      const isSending = apps.some(({ tab }) => !this.browser.isFreeOfLocks(tab));
      this.must(!hasNoReason || isSending, 'an entry waits for no reason');
    }
  }

  /** A resource shows the server's last response, with the writes that it lacks applied. */
  private checkViews() {
    for (const app of this.apps) {
      const list = app.list.hasValue() && app.user() === this.session.token && app.list.value();
      // A tab that has missed a login reads with the other user's token, as HttpClient does.
      if (list && list.user === app.user() && this.checkNotes(app, list, 'a resource'))
        this.counts.viewsChecked++;
    }
  }

  /** Returns whether the model can tell what is due. */
  private checkNotes(app: App, { version, notes, user }: Notes, reader: string) {
    const { server, writes } = this;
    // Until the disk works, a tab may not know another's writes. No tab learns of a write that is not durable.
    if (this.isDiskSuspect || server.inFlight || this.maxBytes < Infinity) return false;
    if (writes.some((write) => !write.isDurable || write.isDiscarded)) return false;
    const values = new Map<unknown, number>();
    const noteOf = (number: number) => writes[number].note;
    for (const { id, made, value } of server.notesOf(user, version))
      values.set(made < 0 ? id : noteOf(made), value);
    const waiting = app.outbox
      .entries()
      .filter(({ state }) => state !== 'failed')
      .map(({ body }: any) => body.number);
    const isUnseen = ({ number }: { number: number }) => !server.acknowledged.has(number);
    const later = server.applied.slice(version);
    const taken = later.filter((each) => each.user === user && !isUnseen(each));
    // One that was applied unseen and then replaced or failed shows only after the next load.
    if (later.some((each) => isUnseen(each) && !waiting.includes(each.number))) return false;
    // Nor does a tab know the id of a note that was made unseen.
    const isCreate = (number: number) => noteOf(number) === `new-${number}`;
    if (server.applied.some((each) => isUnseen(each) && isCreate(each.number))) return false;
    for (const number of [...taken.map((each) => each.number), ...waiting]) {
      if (isCreate(number) || values.has(noteOf(number))) values.set(noteOf(number), number);
    }
    const shown = notes
      .map(({ id, made, value }) => `${made < 0 ? id : noteOf(made)}=${value}`)
      .sort();
    const due = [...values].map(([note, value]) => `${note}=${value}`).sort();
    this.must(`${shown}` === `${due}`, `${reader} shows ${shown}, not ${due}`);
    return true;
  }

  /** The faults end. Each user logs in once more, and does nothing else. */
  private async finish() {
    await this.setNetwork(true, 0);
    this.setDisk('none');
    for (const app of this.apps) await this.browser.in(app.tab, () => app.queue.start());
    const left = new Map<number, any>();
    for (const user of USERS) {
      for (const app of this.apps) await this.logIn(app, user);
      const waiting = () =>
        this.apps
          .flatMap((app) => app.outbox.entries())
          .filter((entry) => entry.state !== 'failed' && !entry.blockedBy);
      await this.browser.wait(this.isDiskSuspect ? 63_000 : 6000);
      await this.browser.wait(600_000, () => !waiting().length && !this.server.inFlight);
      await this.browser.wait(6000);
      this.must(!waiting().length, `${waiting().length} entries are stuck`);
      for (const app of this.apps)
        for (const entry of app.outbox.entries()) left.set((entry.body as any).number, entry);
      this.checkViews();
    }
    this.writes.forEach((write) => this.checkWrite(write, left.get(write.number)));
    this.checkOrder();
    const bugs = this.errors.filter((error) => !(error instanceof VolleyError));
    this.must(!bugs.length, `the app was given ${bugs}`);
    const { mostInOneInstant } = this.server;
    this.must(mostInOneInstant < 20, `a write was sent ${mostInOneInstant} times at once`);
    for (const { sent } of this.apps) {
      const numbers = sent.filter((number) => number !== undefined);
      this.must(new Set(numbers).size === numbers.length, `\`sent\` emitted ${numbers}`);
    }
    const hasLostCreate =
      this.hasLostOrder ||
      this.maxBytes < Infinity ||
      this.writes.some((write) => write.isDiscarded);
    this.must(
      hasLostCreate || !this.server.unknownUrls.length,
      `the server got ${this.server.unknownUrls}`,
    );
  }

  private checkWrite(write: Write, entry?: any) {
    const { number, told, app, user, note } = write;
    const applied = this.server.applied.filter((each) => each.number === number);
    const must = (holds: unknown, fault: string) => this.must(holds, `write ${number} ${fault}`);
    const isReplaced = this.writes.some(
      (later) =>
        later !== write &&
        later.note === note &&
        later.user === user &&
        !write.after.has(later.number) &&
        ((write.isDraft && later.isDraft) || this.server.acknowledged.has(later.number)),
    );
    this.counts.applied += applied.length;
    if (applied.length && note !== `new-${number}` && !FIXED_NOTES.includes(note))
      this.counts.dependents++;
    must(applied.length <= 1, `was applied ${applied.length} times`);
    must(
      applied.every((each) => each.user === user),
      'went out as another user',
    );
    if (!write.isDurable) return;
    const isKept = write.wasSaved || write.wasStashed || app.tab.isAlive;
    const isCoalesced = write.isDraft && isReplaced;
    must(!isKept || applied.length || entry || write.isDiscarded || isCoalesced, 'is lost');
    const status = entry?.error?.status;
    // Where the order is lost, a write is rather kept back than sent over one that may be later.
    const mayBeOvertaken = isReplaced || this.hasLostOrder;
    // A repeat passes for a first attempt if the disk could not record the first.
    const refusals = [402, 404, 422, 500, ...(this.hasLostOrder ? [409] : [])];
    // A page that keeps coming while reads succeed is taken for the server's own.
    if (this.server.pagesFor.filter((each) => each === number).length >= 3) refusals.push(200);
    must(
      !entry ||
        entry.blockedBy ||
        refusals.includes(status) ||
        (mayBeOvertaken && /would undo/.test(entry.error.message)),
      `is left after ${status}: ${entry?.error?.message}`,
    );
    must(!write.isPaid || status !== 402 || this.hasLostOrder, 'was retried under its old key');
    if (write.isPaid && applied.length) this.counts.paidLater++;
    const isHeard = told.length || !entry || entry.state !== 'failed';
    must(isHeard || !app.tab.isAlive, 'has failed without a word');

    must(told.length <= 1, `was answered ${told.length} times`);
    must(
      told.length || !app.tab.isAlive || entry?.blockedBy || (write.isDraft && isReplaced),
      'was never answered',
    );
    const [{ value, error } = {} as any] = told;
    if (value && value.number !== number) this.counts.coalesced++;
    if (value)
      must(
        this.server.applied.some((each) => each.number === value.number) &&
          (value.number === number || write.isDraft),
        'got a false success',
      );
    if (error)
      must(
        error.kind === 'cancelled'
          ? write.isDiscarded || mayBeOvertaken
          : refusals.includes(error.status),
        `got ${error.message}`,
      );
  }

  private checkOrder() {
    if (this.hasLostOrder) return;
    const { applied, acknowledged } = this.server;
    applied.forEach((earlier, index) => {
      const first = this.writes[earlier.number];
      for (const later of applied.slice(index + 1)) {
        const second = this.writes[later.number];
        const undoes =
          later.url === earlier.url &&
          later.user === earlier.user &&
          first.after.has(second.number);
        // A write that was given up with no response may have arrived, and nothing tells.
        // Nor can a write that is not durable stop one that another tab starts in the same instant.
        const isKnown =
          acknowledged.has(first.number) && (first.isDurable || later.time > earlier.time);
        this.must(
          !undoes || !isKnown || second.isCorrected || !second.isDurable,
          `write ${second.number} landed on ${first.number}`,
        );
      }
    });
  }

  private must(holds: unknown, fault: string) {
    if (!holds) this.faults.push(fault);
  }
}
