/** Lets chains of promises up to this long run out. A real timer would cost a thousand times more. */
export async function flushMicrotasks(turns: number) {
  for (let turn = 0; turn < turns; turn++) await undefined;
}

/**
 * Stands in for time, chance and the browser's online state, so that a run can be repeated.
 * Unlike jasmine's clock it can count what is left, and lets promises settle between timers.
 */
export class Surroundings {
  now = Date.UTC(2030, 0);
  isOnline = true;
  readonly timers = new Map<number, { due: number; callback: () => void }>();
  private readonly listeners = new Map<EventTarget, Set<unknown>>();
  private readonly undo: (() => void)[] = [];

  constructor() {
    let lastTimer = 0;
    let draws = 0;
    this.replace(globalThis, 'setTimeout', (callback: () => void, delayMs = 0) => {
      this.timers.set(++lastTimer, { due: this.now + Math.ceil(delayMs), callback });
      return lastTimer;
    });
    this.replace(globalThis, 'clearTimeout', (timer: number) => this.timers.delete(timer));
    this.replace(Date, 'now', () => this.now);
    this.replace(performance, 'now', () => this.now);
    this.replace(Math, 'random', () => (++draws * 0.618) % 1);
    this.replace(console, 'warn', () => undefined);
    this.replace(navigator, 'onLine', true);
    this.replace(navigator, 'locks', undefined);
    // The real digest takes real time, and the other two would carry one run's changes to the next.
    this.replace(crypto.subtle, 'digest', async (_: string, bytes: Uint8Array) => bytes.buffer);
    this.replace(globalThis, 'BroadcastChannel', undefined);
    this.replace(globalThis, 'localStorage', undefined);
    this.countListenersOf(globalThis);
  }

  get listenerCount() {
    return [...this.listeners.values()].reduce((sum, { size }) => sum + size, 0);
  }

  countListenersOf(target: EventTarget) {
    const { addEventListener: add, removeEventListener: remove } = target;
    const present = new Set<unknown>();
    this.listeners.set(target, present);
    this.replace(target, 'addEventListener', (type: string, listener: EventListener) => {
      present.add(listener);
      add.call(target, type, listener);
      this.undo.push(() => remove.call(target, type, listener));
    });
    this.replace(target, 'removeEventListener', (type: string, listener: EventListener) => {
      present.delete(listener);
      remove.call(target, type, listener);
    });
  }

  setOnline(isOnline: boolean) {
    if (isOnline === this.isOnline) return;
    this.replace(navigator, 'onLine', (this.isOnline = isOnline));
    dispatchEvent(new Event(isOnline ? 'online' : 'offline'));
  }

  /** Moves the clock, and awaits `settle` whenever the timers of one instant have fired. */
  async wait(ms: number, settle: () => Promise<void>) {
    const end = this.now + ms;
    for (let next; (next = this.firstDue(end));) {
      const [timer, { due, callback }] = next;
      this.timers.delete(timer);
      this.now = due;
      callback();
      await (this.firstDue(due) ? flushMicrotasks(100) : settle());
    }
    this.now = end;
  }

  restore() {
    this.undo.reverse().forEach((step) => step());
  }

  private firstDue(by: number) {
    return [...this.timers]
      .filter(([, { due }]) => due <= by)
      .sort((a, b) => a[1].due - b[1].due)[0];
  }

  private replace(owner: object, name: string, value: unknown) {
    const old = Object.getOwnPropertyDescriptor(owner, name);
    Object.defineProperty(owner, name, { value, configurable: true, writable: true });
    this.undo.push(() =>
      old ? Object.defineProperty(owner, name, old) : Reflect.deleteProperty(owner, name),
    );
  }
}
