import { HttpClient, HttpContext, HttpContextToken } from '@angular/common/http';
import {
  CacheSelector,
  QueueEvent,
  RequestQueueService,
  VolleyResponse,
  volleyContext,
} from 'ngx-volley';
import { Observable } from 'rxjs';
import { signedBy } from './backend';
import { Action, Ask, Hook, Which } from './commands';
import { Caller, Ledger, canonical, keyOf } from './ledger';
import { NetworkRules } from './network-rules';
import { Body, PUT_TTL_MS, checkCompletion, checkError, checkValue } from './subscriber-rules';
import { Surroundings } from './surroundings';

const TENANT = new HttpContextToken(() => '');

function selector(which: Which): CacheSelector {
  return 'pathEnd' in which ? ({ url }) => url.split('?')[0].endsWith(which.pathEnd) : which;
}

/** The queue's user: makes the calls that a scenario names, and checks all that it gets. */
export class App {
  /** Actions that wait for the queue to call the app, each to run once. */
  hooks: { hook: Hook; actions: Action[] }[] = [];
  private hookDepth = 0;
  private readonly controllers: AbortController[] = [];
  private readonly byEventId = new Map<number, Caller>();

  constructor(
    private readonly queue: RequestQueueService,
    private readonly http: HttpClient,
    private readonly ledger: Ledger,
    private readonly rules: NetworkRules,
    private readonly surroundings: Surroundings,
  ) {
    queue.events.subscribe((event) => {
      this.onEvent(event);
      this.runHook(event.type);
      if (event.type === 'queued') this.enter(this.byEventId.get(event.id)!);
    });
  }

  runHook(hook: Hook) {
    const index = this.hooks.findIndex((waiting) => waiting.hook === hook);
    if (index < 0) return;
    this.ledger.saw(`inside ${hook}`);
    this.hookDepth++;
    this.hooks.splice(index, 1)[0].actions.forEach((action) => this.act(action));
    this.hookDepth--;
  }

  act(action: Action) {
    const { queue, ledger } = this;
    switch (action.do) {
      case 'subscribe':
        return this.subscribe(action.ask);
      case 'unsubscribe': {
        const present = ledger.callers.filter((c) => c.subscription && !c.hasEnded && !c.hasLeft);
        const caller = present[action.nth % present.length];
        if (caller) caller.hasLeft = true;
        return caller?.subscription!.unsubscribe();
      }
      case 'abort':
        return this.controllers.splice(action.nth % 2, 1)[0]?.abort();
      case 'cancelAll':
        return this.cancelAll(action.which);
      case 'stop':
      case 'start':
        ledger.isStopped = action.do === 'stop';
        return queue[action.do]();
      case 'clear':
        ledger.change({ removes: true });
        return void queue.cache.clear();
      case 'invalidate':
      case 'remove':
        ledger.change({ removes: action.do === 'remove', which: action.which });
        return void queue.cache[action.do](selector(action.which));
      case 'put':
        return this.put(action.url);
      case 'partition':
        if (action.to !== ledger.partition) ledger.lastPartitionChange = ledger.step();
        return void (ledger.partition = action.to);
    }
  }

  cancelAll(which: 'all' | 'none' | 'low' | 't1' | 't2' | 'every one') {
    const tests = {
      all: ({ ask }: Caller) => !ask.options.runToCompletion,
      none: () => false,
      low: ({ ask }: Caller) => ask.options.priority === 'low',
      t1: ({ ask }: Caller) => ask.options.tag === 't1',
      t2: ({ ask }: Caller) => ask.options.tag === 't2',
      'every one': () => true,
    };
    const chosen = [...this.byEventId.values()].filter(
      (c) => !c.cancelAll && !(c.isPlain && c.isWrite) && tests[which](c),
    );
    chosen.forEach((caller) => (caller.cancelAll = 'under way'));
    // From a 'finished' listener it comes too late to promise anything.
    const inTime = chosen.filter(({ finished }) => !finished);
    if (which === 'all') this.queue.cancelAll();
    else if (which === 'low') this.queue.cancelAll(({ priority }) => priority === 'low');
    else if (which === 'every one') this.queue.cancelAll(() => true);
    else this.queue.cancelAll(which === 'none' ? undefined : which);
    inTime.forEach((caller) => (caller.cancelAll = 'returned'));
  }

  private subscribe(ask: Ask) {
    const { ledger } = this;
    // A write that skips a refresh while one is under way is taken for that refresh's own.
    const isOfRefresh = ledger.isRefreshing && ask.options.skipAuthRefresh && ask.method;
    if (isOfRefresh) ask = { ...ask, options: { ...ask.options, runToCompletion: true } };
    const caller = new Caller(ledger.callers.length, ask, ledger.partition, ledger.step());
    ledger.callers.push(caller);
    // With no disk to look at, a plain read reports no miss.
    caller.needsNetwork ||= caller.isPlain && !ledger.scenario.disk;
    if (ask.signal !== undefined) caller.signal = this.signal(ask.signal);
    const end = (hook: Hook) => {
      caller.hasEnded = true;
      this.runHook(hook);
    };
    caller.subscription = this.request(caller).subscribe({
      next: (response) => {
        checkValue(ledger, caller, response);
        this.runHook('next');
      },
      error: (error) => {
        checkError(ledger, caller, error);
        end('error');
      },
      complete: () => {
        checkCompletion(ledger, caller);
        end('complete');
      },
    });
  }

  private request({ ask, id, url, signal }: Caller) {
    const { method = 'GET', variant, invalidates } = ask;
    const options = {
      ...ask.options,
      signal,
      cacheKey: method === 'POST as read' ? url : undefined,
      invalidates: invalidates && [selector(invalidates)],
    };
    const context = variant === 'context' ? new HttpContext().set(TENANT, 'acme') : undefined;
    const plain = {
      ...signedBy(id),
      observe: 'response' as const,
      body: method === 'GET' ? undefined : { id },
      headers: variant === 'header' ? { 'Accept-Language': 'de' } : undefined,
      withCredentials: variant === 'credentials',
    };
    const verb = method.split(' ')[0];
    const marked = ask.entryPoint === 'context' ? volleyContext(options, context) : undefined;
    return (
      ask.entryPoint
        ? this.http.request(verb, ask.url, { ...plain, context: marked })
        : this.queue.request(verb, ask.url, { ...plain, ...options, context })
    ) as Observable<VolleyResponse<Body>>;
  }

  private signal(nth: number) {
    const { controllers } = this;
    while (controllers.length <= nth) {
      controllers.push(new AbortController());
      this.surroundings.countListenersOf(controllers.at(-1)!.signal);
    }
    return controllers[nth].signal;
  }

  private put(url: string) {
    const { ledger } = this;
    const { partition, versions } = ledger;
    const key = keyOf({ url, options: {} }, partition);
    const body: Body = { version: versions.length, marks: [] };
    ledger.change({ removes: true, key });
    versions.push({
      key,
      partition,
      url: canonical(url),
      step: ledger.step(),
      time: Date.now(),
      cacheControl: '',
      tags: new Map(),
    });
    this.queue.cache.put(url, body, { ttl: PUT_TTL_MS });
    body.marks.push('changed after put');
  }

  /** A call of the service for an unknown user becomes that of the user who is known by now. */
  private enter(caller: Caller) {
    caller.enteredAt = this.ledger.step();
    caller.mayOvertake = caller.isPlain && (this.ledger.isStopped || this.hookDepth > 0);
    if (!caller.ask.entryPoint) caller.partition ??= this.ledger.partition;
  }

  private onEvent(event: QueueEvent) {
    const { ledger, byEventId } = this;
    if (event.type === 'queued') {
      // A subscription that reveals a change of user may end other calls, whose hooks subscribe first.
      const known = new Set(byEventId.values());
      byEventId.set(event.id, ledger.callers.filter((caller) => !known.has(caller)).at(-1)!);
    }
    const caller = byEventId.get(event.id)!;
    ledger.require(!caller.finished, caller, `has a '${event.type}' event after 'finished'`);
    switch (event.type) {
      case 'cache-miss':
        return void (caller.needsNetwork = caller.ask.options.cache !== 'only-if-cached');
      case 'cache-hit':
        caller.needsNetwork &&= !caller.isPlain;
        return void (caller.hit = { step: ledger.step(), time: Date.now() });
      case 'joined':
        return this.rules.checkJoin(caller, byEventId.get(event.leaderId)!.flight);
      case 'turned-away': {
        const { members, sends } = caller.flight;
        ledger.require(
          caller.joinedAt > sends.at(-1)!.step,
          caller,
          'was turned away though on time',
        );
        members.splice(members.indexOf(caller), 1);
        caller.flight = { leader: caller, members: [caller], sends: [], resumesAt: 0 };
        return;
      }
      case 'attempt':
        return this.rules.checkStart(caller.flight);
      case 'retry': {
        const { outcome, ...send } = caller.flight.sends.at(-1)!;
        // A late 401 for a token that has been replaced waits for no refresh.
        const refreshed = ledger.wasRefreshed(send) ? 0 : 'refresh';
        const due = Date.now() + Math.ceil(event.delayMs!);
        caller.flight.resumesAt = due || (outcome?.status === 401 ? refreshed : 'online');
        return;
      }
      case 'finished':
        return void (caller.finished = event);
    }
  }
}
