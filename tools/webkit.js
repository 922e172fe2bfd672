// WebKitGTK, Safari's engine on Linux. Debian's package webkit2gtk-driver brings its MiniBrowser.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, mkdtempSync, readdirSync, rmSync } from 'node:fs';
import { createServer } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';

/** The program that WEBKIT_BIN names, or an installed MiniBrowser. */
export function findMiniBrowser() {
  const folders = [
    '/usr/libexec',
    ...readdirSync('/usr/lib').map((name) => join('/usr/lib', name)),
  ];
  const installed = folders
    .map((folder) => join(folder, 'webkit2gtk-4.1/MiniBrowser'))
    .find(existsSync);
  const found = process.env.WEBKIT_BIN || installed;
  if (!found)
    throw new Error('WebKit needs Linux and: apt-get install webkit2gtk-driver xvfb xauth');
  return found;
}

/** Runs a program of WebKit's on a screen and in a profile of its own. */
export function startWithWebKit(program, args) {
  const profile = mkdtempSync(join(tmpdir(), 'ngx-volley-webkit-'));
  const env = {
    ...process.env,
    XDG_CACHE_HOME: join(profile, 'cache'),
    XDG_CONFIG_HOME: join(profile, 'config'),
    XDG_DATA_HOME: join(profile, 'data'),
    // With tail calls jasmine 6 throws as it loads, and most specs never register.
    JSC_useTailCalls: '0',
    // There is no GPU.
    WEBKIT_DISABLE_COMPOSITING_MODE: '1',
    NO_AT_BRIDGE: '1',
  };
  const screen = ['--auto-servernum', '--server-args=-screen 0 1280x1024x24'];
  // A process group of its own, so that the X server ends with it.
  const child = spawn('xvfb-run', [...screen, program, ...args], {
    env,
    stdio: 'ignore',
    detached: true,
  });
  const exited = once(child, 'exit');
  const kill = () => {
    if (child.exitCode === null && !child.signalCode) process.kill(-child.pid, 'SIGTERM');
  };
  process.on('exit', kill);
  return {
    exited,
    async close() {
      process.off('exit', kill);
      kill();
      await exited;
      rmSync(profile, { recursive: true, force: true, maxRetries: 10 });
    },
  };
}

async function freePort() {
  const server = createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  const { port } = server.address();
  await once(server.close(), 'close');
  return port;
}

/** A page in the MiniBrowser, driven by WebDriver. */
export class WebKitPage {
  #driver;
  #address;

  static async open(url) {
    const page = new WebKitPage();
    const port = await freePort();
    page.#driver = startWithWebKit('WebKitWebDriver', [`--port=${port}`]);
    page.#address = `http://127.0.0.1:${port}`;
    for (
      let tries = 0;
      tries < 300 && !(await fetch(`${page.#address}/status`).catch(() => null));
      tries++
    )
      await sleep(100);
    const alwaysMatch = {
      'webkitgtk:browserOptions': { binary: findMiniBrowser(), args: ['--automation'] },
      timeouts: { script: 280_000 },
    };
    const { sessionId } = await page.command('session', { capabilities: { alwaysMatch } });
    page.#address += `/session/${sessionId}`;
    await page.command('url', { url });
    return page;
  }

  /** With no `body` it is a GET. */
  async command(name, body) {
    const response = await fetch(
      `${this.#address}/${name}`,
      body && { method: 'POST', body: JSON.stringify(body) },
    );
    const { value } = await response.json();
    if (!response.ok) throw new Error(`WebKit: ${value.error}: ${value.message}`);
    return value;
  }

  evaluate(work, ...args) {
    return this.command('execute/sync', { script: `return (${work})(...arguments)`, args });
  }

  close() {
    return this.#driver.close();
  }
}

/** A karma launcher. */
export function WebKitLauncher(baseLauncherDecorator, captureTimeoutLauncherDecorator) {
  baseLauncherDecorator(this);
  captureTimeoutLauncherDecorator(this);
  this.name = 'WebKit';
  let browser;
  this.on(
    'start',
    (url) =>
      (browser = startWithWebKit(findMiniBrowser(), [
        '--geometry=1000x900',
        '--javascript-can-open-windows-automatically=true',
        url,
      ])),
  );
  this.on('kill', (done) => void browser.close().then(() => done()));
}
