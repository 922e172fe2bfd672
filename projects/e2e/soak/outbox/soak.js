// The outbox's soak: two real tabs behind Angular's service worker, which are reloaded and killed.
import { mkdirSync, mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { isDeepStrictEqual } from 'node:util';
import { launchChromiumWithProfile } from '../../../../tools/browser.js';
import { notesDue, violationsOf } from './invariants.js';
import { FIRST_NOTES } from './notes.js';
import { Server } from './server.js';
import { Tab } from './tab.js';

const USERS = ['ann', 'bob'];
/** Beyond the outbox's longest pause, on a busy machine too. */
const PATIENCE_MS = 90_000;
/** One round has each of these, in a random order. */
const ROUND = [
  ...[
    'edit',
    'edit',
    'edit',
    'autosave',
    'autosave',
    'create',
    'createAndEdit',
    'badEdit',
    'badCreate',
  ],
  ...['leave', 'reload', 'kill', 'logIn', 'outage', 'outage', 'offline', 'setClock'],
];

function seededRandom(state) {
  return () => (state = (Math.imul(state, 1664525) + 1013904223) >>> 0) / 2 ** 32;
}

class Run {
  writes = [];
  violations = [];
  counts = { writes: 0, navigations: 0, kills: 0, logins: 0, 'views checked': 0 };
  #tabs = [];
  #user = USERS[0];
  #isOffline = false;

  constructor(browser, server, random) {
    Object.assign(this, { browser, server, random });
  }

  #actions = {
    edit: (tab) => this.#save(tab, { note: this.#pickNote() }),
    autosave: async (tab) => {
      const note = this.#pickNote();
      for (let draft = 0; draft < 3; draft++) await this.#save(tab, { note, isDraft: true });
    },
    create: (tab) => this.#create(tab),
    createAndEdit: async (tab) => this.#save(tab, { note: await this.#create(tab) }),
    badEdit: (tab) => this.#save(tab, { note: 'b', isBad: true }),
    badCreate: async (tab) => this.#save(tab, { note: await this.#create(tab, { isBad: true }) }),
    leave: async (tab) => {
      await tab.write(this.#note(tab, { note: this.#pickNote() }), true);
      await this.#afterNewPage(tab, 'navigations');
    },
    reload: (tab) => tab.reload().then(() => this.#afterNewPage(tab, 'navigations')),
    kill: async (tab) => {
      await tab.write(this.#note(tab, { note: this.#pickNote() }));
      const write = this.writes.at(-1);
      await tab.kill();
      const next = await Tab.open(this.browser, this.server.origin);
      this.#tabs[this.#tabs.indexOf(tab)] = next;
      const known = [
        ...(await next.look()).entries.map(({ body }) => body),
        ...this.server.applied,
      ];
      // It died before it was saved, and so before the app was told anything.
      write.isLost = !known.some(({ number }) => number === write.body.number);
      await this.#afterNewPage(tab, 'kills');
    },
    logIn: (tab) => {
      this.counts.logins++;
      return this.#logIn(
        tab,
        USERS.find((user) => user !== this.#user),
      );
    },
    setClock: (tab) =>
      tab.page.evaluate(
        (ms) => (localStorage.clock = ms),
        this.#pick([-3_600_000, -60_000, 60_000]),
      ),
    outage: () => void (this.server.isDown = !this.server.isDown),
    offline: () => this.browser.setOffline((this.#isOffline = !this.#isOffline)),
  };

  async play(rounds) {
    await this.browser.exposeFunction('report', ({ number, ...outcome }) =>
      this.writes[number].told.push(outcome),
    );
    const first = await Tab.open(this.browser, this.server.origin);
    const hasAppCached = async () =>
      navigator.serviceWorker.controller &&
      (await caches.match('/page.js')) &&
      caches.match('/index.html');
    while (!(await first.page.evaluate(`(${hasAppCached})().then(Boolean)`))) await first.reload();
    this.#tabs = [first, await Tab.open(this.browser, this.server.origin)];
    this.server.faultRate = 0.25;

    for (let round = 0; round < rounds; round++) {
      const actions = ROUND.map((action) => [this.random(), action]).sort(([a], [b]) => a - b);
      for (const [, action] of actions) {
        const tab = this.#pick(this.#tabs);
        // A tab that has missed a login would send any new write as the wrong user, as HttpClient does.
        if (tab.user !== this.#user) await this.#logIn(tab, this.#user);
        await this.#actions[action](tab);
        await sleep(this.random() * 60);
      }
    }
    await this.#finish();
  }

  /** The faults end. Each user logs in, corrects the refused creates and discards the refused edits. */
  async #finish() {
    Object.assign(this.server, { faultRate: 0, isDown: false });
    await this.browser.setOffline(false);
    for (const user of USERS) {
      for (const tab of this.#tabs) await this.#logIn(tab, user);
      const [tab] = this.#tabs;
      await tab.page.evaluate(() => window.app.notes.reload());
      await this.#until(`the outbox of ${user} to empty`, async () => {
        const { entries } = await tab.look();
        for (const { id, body } of entries.filter(
          ({ status, state }) => state === 'failed' && status === 422,
        )) {
          this.writes[body.number].isDiscarded = !body.isCreate;
          const mend = ([id, body]) =>
            body.isCreate
              ? window.app.outbox.retry(id, { body: { ...body, isBad: false } })
              : window.app.outbox.discard(id);
          await tab.page.evaluate(mend, [id, body]);
        }
        return entries.length ? JSON.stringify(entries[0]) : undefined;
      });
      await this.#checkViews();
    }
    // A subscriber in the other tab hears a moment after the outbox has emptied in this one.
    await this.#until('every subscriber to be answered', () => {
      const write = this.writes.find(({ told, hasLostPage }) => !told.length && !hasLostPage);
      return write && JSON.stringify(write.body);
    });
    this.violations.push(...violationsOf(this.writes, this.server));
  }

  #pick(list) {
    return list[Math.floor(this.random() * list.length)];
  }

  #pickNote() {
    const made = this.writes.filter(
      ({ user, body }) => user === this.#user && body.isCreate && !body.isBad,
    );
    return this.#pick([
      ...Object.keys(FIRST_NOTES),
      ...made.slice(-2).map(({ body }) => body.note),
    ]);
  }

  #logIn(tab, user) {
    this.#user = user;
    return tab.logIn(user);
  }

  /** Enters a write in the list, and returns its request. */
  #note(tab, fields) {
    const body = { number: this.counts.writes++, ...fields };
    this.writes.push({ body, tab, user: this.#user, told: [] });
    // The app's id differs from the note's name, which the outbox must leave as it is.
    const id = body.note in FIRST_NOTES ? body.note : `id-${body.note}`;
    if (body.isCreate) return { method: 'POST', url: '/api/notes', body: { ...body, id } };
    const origin = body.number % 2 ? this.server.origin : '';
    return { method: 'PUT', url: `${origin}/api/notes/${id}`, body };
  }

  async #save(tab, fields) {
    const request = this.#note(tab, fields);
    await tab.write(request);
    await tab.until((number) => window.app.isSafe(number), request.body.number);
  }

  async #create(tab, fields) {
    const note = `note-${this.counts.writes}`;
    await this.#save(tab, { note, isCreate: true, ...fields });
    return note;
  }

  async #afterNewPage(tab, kind) {
    this.counts[kind]++;
    for (const write of this.writes) write.hasLostPage ||= write.tab === tab;
    await this.#checkViews();
  }

  /** Each tab shows the server's last response with the unsent writes applied. */
  async #checkViews() {
    for (const tab of this.#tabs.filter(({ user }) => user === this.#user)) {
      await this.#until('a resource to be right', async () => {
        const { entries, notes } = await tab.look();
        const due = notesDue(this.writes, tab.user, entries);
        if (notes && !isDeepStrictEqual(notes, due)) return this.#difference(notes, due, entries);
        if (notes) this.counts['views checked']++;
      });
    }
  }

  /** The first note that is wrong, with all that is known of its writes. */
  #difference(notes, due, entries) {
    const note = Object.keys({ ...notes, ...due }).find((name) => notes[name] !== due[name]);
    const isOfNote = ({ body }) => body.note === note;
    return JSON.stringify({
      note,
      shown: notes[note],
      due: due[note],
      made: this.writes.filter(isOfNote).map(({ tab, ...write }) => write),
      applied: this.server.applied.filter((body) => isOfNote({ body })).map(({ number }) => number),
      entries: entries.filter(isOfNote),
    });
  }

  /** `findFault` resolves to what is still wrong, if anything. */
  async #until(what, findFault) {
    const deadline = Date.now() + PATIENCE_MS;
    for (let fault; (fault = await findFault()); await sleep(30)) {
      if (Date.now() > deadline) throw new Error(`Waited in vain for ${what}: ${fault}`);
    }
  }
}

/** Returns the run's counts and violations. */
export async function soakOutbox({ rounds, seed }) {
  const folder = mkdtempSync(join(tmpdir(), 'ngx-volley-outbox-'));
  mkdirSync(join(folder, 'app'));
  const server = await Server.start(join(folder, 'app'), seededRandom(seed + 1000));
  const browser = await launchChromiumWithProfile(join(folder, 'profile'));
  browser.setDefaultTimeout(PATIENCE_MS);
  const run = new Run(browser, server, seededRandom(seed));
  browser.on('weberror', (event) => run.violations.push(`uncaught: ${event.error().message}`));
  try {
    await run.play(rounds);
  } catch (error) {
    run.violations.push(error.stack);
  } finally {
    await browser.close();
    server.close();
    rmSync(folder, { recursive: true, force: true, maxRetries: 5 });
  }
  const counts = {
    ...run.counts,
    applied: server.applied.length,
    'failed by the server': server.faults,
  };
  return { counts, violations: run.violations };
}
