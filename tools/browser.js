import { spawnSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import { homedir } from 'node:os';
import { delimiter, join } from 'node:path';
import { bin } from './run.js';

/** Flags that keep Chromium off every network but loopback, and let it start as root. */
export const chromiumFlags = [
  '--disable-background-networking',
  '--disable-component-update',
  '--disable-sync',
  '--disable-quic',
  '--disable-gpu',
  '--no-first-run',
  ...(process.getuid?.() === 0 ? ['--no-sandbox'] : []),
];

function installLocations() {
  const { env, platform } = process;
  const each = (folders, names) =>
    names.flatMap((name) => folders.filter(Boolean).map((folder) => join(folder, name)));
  if (platform === 'win32') {
    return each(
      [env.PROGRAMFILES, env['PROGRAMFILES(X86)'], env.LOCALAPPDATA],
      ['Google/Chrome', 'Chromium'].map((name) => `${name}/Application/chrome.exe`),
    );
  }
  if (platform === 'darwin') {
    return each(
      ['/Applications', join(homedir(), 'Applications')],
      ['Google Chrome', 'Chromium'].map((name) => `${name}.app/Contents/MacOS/${name}`),
    );
  }
  const names = ['google-chrome', 'google-chrome-stable', 'chromium', 'chromium-browser'];
  return each((env.PATH ?? '').split(delimiter), names);
}

function canRun(path) {
  // Ubuntu's `chromium-browser` may be a stub that only says to install a snap.
  return (
    existsSync(path) &&
    (process.platform !== 'linux' || spawnSync(path, ['--version']).status === 0)
  );
}

/** Installs the distribution's Chromium, where that takes no password, and returns its path. */
function chromiumFromApt() {
  if (process.getuid?.() !== 0 || !existsSync('/usr/bin/apt-get')) return undefined;
  console.log('Found no Chrome or Chromium: installing one with apt-get…');
  const env = { ...process.env, DEBIAN_FRONTEND: 'noninteractive' };
  spawnSync('apt-get', ['update', '-qq'], { env, stdio: 'ignore' });
  spawnSync('apt-get', ['install', '-qq', '--no-install-recommends', 'chromium'], {
    env,
    stdio: 'ignore',
  });
  return installLocations().find(canRun);
}

/** Google's Chrome for Testing, which Playwright downloads once into the user's cache. */
async function chromeForTesting() {
  const { chromium } = await import('playwright-core');
  const path = chromium.executablePath();
  if (!existsSync(path)) {
    console.log('Found no Chrome or Chromium: downloading Chrome for Testing…');
    const args = ['install', '--no-shell', 'chromium'];
    await bin('playwright-core', 'playwright-core', args).catch(() => {});
  }
  if (canRun(path)) return path;
  throw new Error('Found no Chrome or Chromium that runs. Install one, or set CHROME_BIN to it.');
}

/** The path of a Chrome or Chromium to test with: CHROME_BIN, an installed one, or a new one. */
export async function findChromium() {
  const chosen = process.env.CHROME_BIN;
  if (chosen && !existsSync(chosen)) throw new Error(`CHROME_BIN names no file: ${chosen}`);
  return chosen || installLocations().find(canRun) || chromiumFromApt() || chromeForTesting();
}

/** The address bar's popups are web pages, which cost each new window over a second of CPU. */
export const ADDRESS_BAR_POPUPS = [
  'WebUIOmniboxPopup',
  'WebUIOmniboxAimPopup',
  'WebUIOmniboxFullPopup',
];

/** Chromium heeds only its last `--disable-features`, so this list repeats Playwright's. */
const DISABLED_FEATURES = [
  ...ADDRESS_BAR_POPUPS,
  // Playwright's that keep the browser off the network.
  'AimEnabled',
  'MediaRouter',
  'NetworkTimeServiceQuerying',
  'OptimizationHints',
  'PreconnectToSearch',
  // Playwright's that get in the way of its control.
  'AvoidCorsURLLoaderRestartOnRedirect',
  'AvoidUnnecessaryBeforeUnloadCheckSync',
  'DestroyProfileOnBrowserClose',
  'HttpsFirstBalancedModeAutoEnable',
  'HttpsUpgrades',
  'LensOverlay',
  'PaintHolding',
  'SuppressFullscreenFromUnfocusedView',
  'TcpPortRandomizationWin',
  'ThirdPartyStoragePartitioning',
];

async function launchOptions() {
  const args = [...chromiumFlags, `--disable-features=${DISABLED_FEATURES}`];
  return { executablePath: await findChromium(), args };
}

/** Starts that browser, headless, under Playwright. */
export async function launchChromium() {
  const { chromium } = await import('playwright-core');
  return chromium.launch(await launchOptions());
}

/** Starts it on a profile in `folder`: in an ordinary Playwright context IndexedDB lives in memory. */
export async function launchChromiumWithProfile(folder, options) {
  const { chromium } = await import('playwright-core');
  return chromium.launchPersistentContext(folder, { ...(await launchOptions()), ...options });
}
