/** A page of the simulated browser. */
export class Tab {
  isAlive = true;
  /** In the back/forward cache: it runs nothing. */
  isFrozen = false;
  readonly events = new EventTarget();
  /** Runs after each of its tasks, as change detection does. */
  afterTask = () => {};
}

interface Task {
  tab: Tab;
  due: number;
  /** Tasks of one source run in order. Any others may overtake each other. */
  source: unknown;
  run(): void;
}

interface LockRequest {
  tab: Tab;
  name: string;
  isHeld?: boolean;
  grant(): void;
}

function memoryStorage(onSet?: (key: string | null) => void): Storage {
  const methods = {
    getItem: (key) => storage[key] ?? null,
    removeItem: (key) => delete storage[key],
    setItem: (key, value) => ((storage[key] = value), onSet?.(key)),
    clear: () => (Object.keys(storage).forEach(methods.removeItem), onSet?.(null)),
  };
  const storage = Object.create(methods);
  return storage;
}

/**
 * Tabs that share storage, locks and channels, on one clock. Every wait of the library is a task
 * here, so a seed decides the order of all of them, and a tab can be killed at any one.
 */
export class Browser {
  /** What timers go by. */
  now = Date.UTC(2030, 0);
  /** How far the wall clock has been set ahead of that. */
  clockOffsetMs = 0;
  isOnline = true;
  /** The longest chain of promises that one task may start. */
  microtasks = 40;
  current!: Tab;
  readonly tabs = new Set<Tab>();
  /** Called as a tab dies. */
  readonly onKill: ((tab: Tab) => void)[] = [];
  private tasks = new Map<number, Task>();
  private lastTask = 0;
  private locks: LockRequest[] = [];
  private readonly channels = new Set<any>();
  private readonly undo: (() => void)[] = [];

  constructor(readonly random: () => number) {
    const local = memoryStorage((key) => {
      for (const tab of this.tabs) {
        if (tab === this.current) continue;
        this.post(() => tab.events.dispatchEvent(new StorageEvent('storage', { key })), {
          tab,
        });
      }
    });
    this.replace(
      globalThis,
      'setTimeout',
      () =>
        (run, delayMs = 0) =>
          this.post(run, { delayMs }),
    );
    this.replace(globalThis, 'clearTimeout', () => (task) => this.tasks.delete(task));
    this.replace(Date, 'now', () => () => this.now + this.clockOffsetMs);
    this.replace(Math, 'random', () => random);
    this.replace(console, 'warn', () => () => undefined);
    this.replace(navigator, 'onLine', () => this.isOnline);
    this.replace(navigator, 'locks', () => this.lockManager);
    this.replace(globalThis, 'localStorage', () =>
      this.current.isAlive ? local : memoryStorage(),
    );
    this.replace(navigator, 'storage', () => undefined);
    for (const name of ['addEventListener', 'removeEventListener']) {
      this.replace(globalThis, name, () => this.current.events[name].bind(this.current.events));
    }
    const Channel = this.channelClass();
    this.replace(globalThis, 'BroadcastChannel', () => Channel);
  }

  post(run: () => void, { tab = this.current, delayMs = 0, source = {} as unknown } = {}) {
    this.lastTask++;
    if (tab.isAlive)
      this.tasks.set(this.lastTask, { tab, run, source, due: this.now + Math.ceil(delayMs) });
    return this.lastTask;
  }

  /** Runs code in a tab, with all the microtasks that follow from it. */
  async in(tab: Tab, work: () => unknown) {
    this.current = tab;
    work();
    for (let round = 0; round < 2; round++) {
      for (let turn = 0; turn < this.microtasks; turn++) await undefined;
      if (tab.isAlive) tab.afterTask();
    }
    for (let turn = 0; turn < 8; turn++) await undefined;
  }

  /** Runs one task that is due. Returns false if there is none. */
  async step() {
    const sources = new Set();
    const due = [...this.tasks].filter(
      ([, task]) =>
        task.due <= this.now && !task.tab.isFrozen && sources.size < sources.add(task.source).size,
    );
    if (!due.length) return false;
    const [id, { tab, run }] = due[Math.floor(this.random() * due.length)];
    this.tasks.delete(id);
    await this.in(tab, run);
    return true;
  }

  async wait(ms: number, isDone = () => false) {
    for (const end = this.now + ms; ;) {
      for (let steps = 0; await this.step(); steps++)
        if (steps > 20_000) throw new Error('It never comes to rest');
      if (this.now >= end || isDone()) return;
      const dues = [...this.tasks.values()]
        .filter(({ tab }) => !tab.isFrozen)
        .map(({ due }) => due);
      this.now = Math.min(end, ...dues);
    }
  }

  /** Whether a tab may enter the back/forward cache. */
  isFreeOfLocks(tab: Tab) {
    return !this.locks.some((lock) => lock.tab === tab);
  }

  /** No handler runs, and what it has begun is not finished. */
  kill(tab: Tab) {
    tab.isAlive = false;
    this.tabs.delete(tab);
    this.tasks = new Map([...this.tasks].filter(([, task]) => task.tab !== tab));
    this.locks = this.locks.filter((lock) => lock.tab !== tab);
    this.grantLocks();
    this.onKill.forEach((listener) => listener(tab));
  }

  replace(owner: object, name: string, get: () => unknown) {
    const old = Object.getOwnPropertyDescriptor(owner, name);
    Object.defineProperty(owner, name, { get, configurable: true });
    this.undo.push(() =>
      old ? Object.defineProperty(owner, name, old) : Reflect.deleteProperty(owner, name),
    );
  }

  restore() {
    this.undo.reverse().forEach((step) => step());
  }

  private readonly lockManager = {
    request: (name: string, { signal }: LockOptions, work: () => unknown) =>
      new Promise((resolve, reject) => {
        const tab = this.current;
        const release = () => {
          this.locks = this.locks.filter((other) => other !== lock);
          this.grantLocks();
        };
        const grant = () =>
          this.post(() => Promise.resolve(work()).finally(release).then(resolve, reject), { tab });
        const lock: LockRequest = { tab, name, grant };
        signal?.addEventListener('abort', () => lock.isHeld || release());
        if (tab.isAlive) this.locks.push(lock);
        this.grantLocks();
      }),
  };

  private grantLocks() {
    this.locks.forEach((lock, index) => {
      const ahead = this.locks.slice(0, index).filter(({ name }) => name === lock.name);
      if (lock.isHeld || ahead.length) return;
      lock.isHeld = true;
      lock.grant();
    });
  }

  private channelClass() {
    const { channels } = this;
    const currentTab = () => this.current;
    const post = this.post.bind(this);
    return class {
      readonly tab = currentTab();
      onmessage?: (event: object) => void;

      constructor(readonly name: string) {
        channels.add(this);
      }

      postMessage(message: unknown) {
        for (const other of channels) {
          if (other === this || other.name !== this.name || !this.tab.isAlive) continue;
          const data = structuredClone(message);
          post(() => channels.has(other) && other.onmessage?.({ data }), {
            tab: other.tab,
            source: other,
          });
        }
      }

      close() {
        channels.delete(this);
      }
    };
  }
}
