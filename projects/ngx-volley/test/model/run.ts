import { HttpBackend, HttpClient, provideHttpClient, withInterceptors } from '@angular/common/http';
import {
  EnvironmentInjector,
  PendingTasks,
  createEnvironmentInjector,
  ɵINJECTOR_SCOPE,
} from '@angular/core';
import {
  DefaultRetryPolicy,
  RequestQueueService,
  provideVolley,
  volleyInterceptor,
  withAuthRefresh,
  withPersistentCache,
} from 'ngx-volley';
import { Observable, Subscriber } from 'rxjs';
import { App } from './app';
import { ModelBackend } from './backend';
import { Command, Scenario } from './commands';
import { Ledger, RETRIES, SILENCE_MS } from './ledger';
import { NetworkRules } from './network-rules';
import { ModelStore } from './store';
import { checkSettled } from './subscriber-rules';
import { Surroundings, flushMicrotasks } from './surroundings';

/** Plays a scenario against a new queue. Rejects with the first rules that it broke. */
export async function play(scenario: Scenario, parent: EnvironmentInjector, tally = {}) {
  const surroundings = new Surroundings();
  let run: Run | undefined;
  try {
    run = new Run(new Ledger(scenario, tally), surroundings, parent);
    for (const command of scenario.commands) await run.obey(command);
    await run.end();
  } finally {
    run?.destroy();
    surroundings.restore();
  }
}

class Run {
  private readonly injector: EnvironmentInjector;
  private readonly queue: RequestQueueService;
  private readonly rules: NetworkRules;
  private readonly backend: ModelBackend;
  private readonly store: ModelStore;
  private readonly app: App;
  private readonly tasks = new Set<object>();
  /** Those that last as long as the app. */
  private readonly ownListeners: number;
  private refresh?: Subscriber<unknown>;

  constructor(
    private readonly ledger: Ledger,
    private readonly surroundings: Surroundings,
    parent: EnvironmentInjector,
  ) {
    const { maxConcurrent, maxQueued, memoryCacheBytes, authRefresh, disk } = ledger.scenario;
    this.store = new ModelStore(ledger);
    this.rules = new NetworkRules(ledger);
    this.backend = new ModelBackend(ledger, this.rules, () => this.app.runHook('intercept'));
    const addTask = () => {
      const remove = () => void this.tasks.delete(remove);
      this.tasks.add(remove);
      return remove;
    };
    const config = {
      maxConcurrent,
      maxQueued,
      memoryCacheBytes,
      retryPolicy: new DefaultRetryPolicy(SILENCE_MS, RETRIES, 1),
      partition: () => ledger.partition,
    };
    const features = authRefresh ? [withAuthRefresh(() => this.beginRefresh())] : [];
    if (disk) features.push(withPersistentCache({ store: this.store }));
    this.injector = createEnvironmentInjector(
      [
        // Each run is an app of its own. Otherwise one's pacer, timers and all, would serve the next.
        { provide: ɵINJECTOR_SCOPE, useValue: 'root' },
        provideHttpClient(withInterceptors([volleyInterceptor])),
        { provide: HttpBackend, useValue: this.backend },
        { provide: PendingTasks, useValue: { add: addTask } },
        provideVolley(config, ...features),
      ],
      parent,
    );
    this.queue = this.injector.get(RequestQueueService);
    this.app = new App(this.queue, this.injector.get(HttpClient), ledger, this.rules, surroundings);
    this.ownListeners = surroundings.listenerCount;
  }

  async obey(command: Command) {
    const { app, backend, ledger, surroundings } = this;
    const open = ledger.openSends;
    const send = 'nth' in command ? open[command.nth % open.length] : undefined;
    switch (command.do) {
      case 'inside':
        app.hooks.push(command);
        return;
      case 'together':
        command.actions.forEach((action) => app.act(action));
        break;
      case 'respond':
        if (send) backend.respond(send, command.outcome);
        break;
      case 'respondToNextAtOnce':
        backend.nextOutcome = command.outcome;
        return;
      case 'progress':
        if (send) backend.progress(send);
        break;
      case 'wait':
        await surroundings.wait(command.ms, () => this.settle());
        break;
      case 'online':
        if (command.ok) this.resume('online');
        surroundings.setOnline(command.ok);
        break;
      case 'endRefresh':
        this.endRefresh(command.ok);
        break;
      case 'disk':
        this.store.waiting.shift()?.(command.ok);
        // A run has too few commands to spend one on each call to the store.
        for (let more = 0; more < 2; more++) {
          await this.settle();
          this.store.waiting.shift()?.(true);
        }
        break;
      default:
        app.act(command);
    }
    await this.settle();
  }

  /** Brings the queue to rest, and checks that nothing is left. */
  async end() {
    const { app, ledger, surroundings } = this;
    const must = (holds: unknown, left: string) => ledger.require(holds, 'At rest', left);
    app.hooks = [];
    this.backend.nextOutcome = undefined;
    if (ledger.scenario.ending === 'cancel all') app.cancelAll('every one');
    await this.obey({ do: 'start' });
    await this.obey({ do: 'online', ok: true });
    await this.respondToAll();
    await this.obey({ do: 'wait', ms: 0 });
    must(!surroundings.timers.size, 'a timer is left');
    must(surroundings.listenerCount === this.ownListeners, 'a listener is left');
    must(!this.tasks.size, 'a pending task is left');
    const { requests, succeeded, failed, cancelled } = this.queue.stats();
    const { length } = ledger.callers;
    must(requests === length && succeeded + failed + cancelled === length, 'stats do not add up');

    // With a slot free a request is sent at once, so this finds any slot that was not released.
    const slots = +ledger.scenario.maxConcurrent || 1;
    for (let slot = 0; slot < slots; slot++) {
      app.act({ do: 'subscribe', ask: { url: '/a', options: { cache: 'no-store' } } });
    }
    must(ledger.openSends.length === slots, 'a slot is still held');
    await this.respondToAll();
  }

  destroy() {
    this.app.hooks = [];
    this.injector.destroy();
  }

  private async respondToAll() {
    const { ledger } = this;
    const unfinished = () => ledger.callers.find(({ finished }) => !finished);
    for (
      let turn = 0;
      turn < 1000 &&
      (unfinished() || ledger.openSends.length || this.store.waiting.length || this.refresh);
      turn++
    ) {
      if (this.store.waiting.length) await this.obey({ do: 'disk', ok: true });
      else if (ledger.openSends.length)
        await this.obey({ do: 'respond', nth: 0, outcome: { status: 200 } });
      else if (this.refresh) await this.obey({ do: 'endRefresh', ok: true });
      else await this.obey({ do: 'wait', ms: 250 });
    }
    ledger.require(!unfinished(), unfinished()!, 'never finishes');
    await this.settle();
  }

  private async settle() {
    const { ledger } = this;
    let before;
    do {
      before = ledger.step();
      await flushMicrotasks(ledger.scenario.disk ? 100 : 5);
    } while (ledger.step() > before + 1);
    ledger.callers.forEach((caller) => checkSettled(ledger, caller));
    this.rules.checkSettled(this.queue.stats());
    const isBusy = ledger.callers.some(({ finished }) => !finished);
    ledger.require(!isBusy || this.tasks.size, 'The queue', 'is busy with no pending task');
    if (ledger.faults.length) throw new Error(ledger.faults.join('\n'));
  }

  private beginRefresh() {
    const { ledger } = this;
    const isCalledFor = ledger.sends.some(
      (send) => send.outcome?.status === 401 && !ledger.wasRefreshed(send),
    );
    ledger.require(isCalledFor && !this.refresh, 'A refresh', 'began for a token already replaced');
    return new Observable((refresh) => {
      this.refresh = refresh;
      ledger.isRefreshing = true;
      ledger.refreshedFor = ledger.partition;
      return () => {
        if (this.refresh !== refresh) return;
        // The queue has given it up.
        ledger.refreshTimedOutAt = ledger.step();
        this.endRefresh(false);
      };
    });
  }

  private endRefresh(ok: boolean) {
    const { refresh } = this;
    if (!refresh) return;
    this.refresh = undefined;
    this.ledger.isRefreshing = false;
    this.ledger.refreshEndedAt = this.ledger.step();
    for (const { flight, partition } of this.ledger.sends) {
      const isOver = this.ledger.wasRefreshed({ step: 0, partition });
      if (isOver && flight.resumesAt === 'refresh') flight.resumesAt = ok ? 0 : 'response';
    }
    if (ok) refresh.complete();
    else refresh.error(new Error('The session is over'));
  }

  private resume(awaited: 'online' | 'refresh') {
    for (const { flight } of this.ledger.callers) {
      if (flight.resumesAt === awaited) flight.resumesAt = 0;
    }
  }
}
