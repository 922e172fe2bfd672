// An installed Firefox, driven over WebDriver BiDi. Playwright needs a Firefox of its own make.
import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { WebSocket } from 'ws';
import { firefoxPrefs } from '../../../tools/firefox-prefs.js';

/** The program that FIREFOX_BIN names, or one on the PATH. */
export function findFirefox() {
  const canRun = (name) => spawnSync(name, ['--version']).status === 0;
  return process.env.FIREFOX_BIN || ['firefox', 'firefox-esr'].find(canRun);
}

/** Starts it headless. What it returns is the little of Playwright's `Browser` that the tests use. */
export async function launchFirefox(prefs = {}) {
  const profile = mkdtempSync(join(tmpdir(), 'ngx-volley-firefox-'));
  const lines = Object.entries({ ...firefoxPrefs, ...prefs }).map(
    (pref) => `user_pref(${JSON.stringify(pref).slice(1, -1)});`,
  );
  writeFileSync(join(profile, 'user.js'), lines.join('\n'));
  const flags = ['--headless', '--no-remote', '--remote-debugging-port=0', '--profile', profile];
  const child = spawn(findFirefox(), flags, { stdio: ['ignore', 'ignore', 'pipe'] });
  const exited = once(child, 'exit');
  const send = await connect(await addressOf(child));
  await send('session.new', { capabilities: {} });
  return {
    newPage: (options) => newPage(send, options),
    async close() {
      child.kill();
      await exited;
      rmSync(profile, { recursive: true, force: true, maxRetries: 5 });
    },
  };
}

function addressOf(child) {
  return new Promise((resolve, reject) => {
    let log = '';
    child.stderr.on('data', (chunk) => {
      const address = /listening on (ws:\S+)\s/.exec((log += chunk));
      if (address) resolve(address[1]);
    });
    child.on('exit', () => reject(new Error(`Firefox did not start: ${log}`)));
  });
}

async function connect(address) {
  const socket = new WebSocket(`${address}/session`);
  await once(socket, 'open');
  const waiting = [];
  socket.on('message', (data) => {
    const { id, error, message, result } = JSON.parse(data);
    if (error) waiting[id]?.reject(new Error(`${error}: ${message}`));
    else waiting[id]?.resolve(result);
  });
  return (method, params) =>
    new Promise((resolve, reject) => {
      const id = waiting.push({ resolve, reject }) - 1;
      socket.send(JSON.stringify({ id, method, params }));
    });
}

async function newPage(send, { viewport, deviceScaleFactor: devicePixelRatio } = {}) {
  const { context } = await send('browsingContext.create', { type: 'tab' });
  const command = (name, params) => send(`browsingContext.${name}`, { context, ...params });
  return {
    async goto(url) {
      await command('navigate', { url, wait: 'complete' });
      await command('setViewport', { viewport, devicePixelRatio });
    },
    async evaluate(script, argument) {
      const { result, exceptionDetails } = await send('script.evaluate', {
        expression: `Promise.resolve((${script})(${JSON.stringify(argument)})).then(JSON.stringify)`,
        target: { context },
        awaitPromise: true,
      });
      if (exceptionDetails) throw new Error(exceptionDetails.text);
      return result.value && JSON.parse(result.value);
    },
    screenshot: async () => Buffer.from((await command('captureScreenshot')).data, 'base64'),
    close: () => command('close'),
  };
}
