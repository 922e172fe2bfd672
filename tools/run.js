import { spawn } from 'node:child_process';
import { mkdirSync, readFileSync } from 'node:fs';
import { getPriority, setPriority } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

/** The repository's folder. */
export const root = fileURLToPath(new URL('..', import.meta.url));

export function readJson(...path) {
  return JSON.parse(readFileSync(join(...path), 'utf8'));
}

const BATCH_PRIORITY = 10;
const BATCH_ENV = {
  // Fewer garbage collections, in esbuild and in Node.
  GOGC: '400',
  NODE_OPTIONS: [
    '--max-semi-space-size=64',
    `--import=${new URL('short-lived.js', import.meta.url)}`,
    process.env.NODE_OPTIONS ?? '',
  ].join(' '),
};

/**
 * Runs a program to its end and rejects if it fails. With `quiet`, what it prints is returned, or
 * put in the error, instead of shown. `isBatch` is for work with no timeouts, such as a build: it
 * gives way to the tests that have them.
 */
export function run(command, args, { cwd = root, env, quiet, shell, isBatch } = {}) {
  return new Promise((resolve, reject) => {
    const output = quiet ? 'pipe' : 'inherit';
    const child = spawn(command, args, {
      cwd,
      shell,
      env: { ...process.env, NG_CLI_ANALYTICS: 'false', ...(isBatch && BATCH_ENV), ...env },
      stdio: ['ignore', output, output],
    });
    if (isBatch && child.pid) setPriority(child.pid, Math.max(getPriority(), BATCH_PRIORITY));
    let printed = '';
    for (const stream of [child.stdout, child.stderr]) {
      stream?.setEncoding('utf8').on('data', (text) => (printed += text));
    }
    child.on('error', reject).on('close', (code, signal) => {
      if (code === 0) return resolve(printed);
      reject(new Error(`${[command, ...args].join(' ')} ended with ${signal ?? code}\n${printed}`));
    });
  });
}

/** Runs npm. On Windows that is a batch file, which only a shell can start. */
export function npm(args, given) {
  const options = { isBatch: true, ...given };
  if (process.platform !== 'win32') return run('npm', args, options);
  return run(`npm ${args.map((arg) => `"${arg}"`).join(' ')}`, [], { ...options, shell: true });
}

/** Installs one package in a folder of its own, leaving the workspace's dependencies alone. */
export function installIsolated(folder, spec) {
  mkdirSync(folder, { recursive: true });
  return npm(['install', '--prefix', folder, '--ignore-scripts', '--no-audit', spec], {
    quiet: true,
  });
}

/** The script behind a command of an installed package. */
export function binPath(packageName, command, installedIn = root) {
  const folder = join(installedIn, 'node_modules', packageName);
  const commands = readJson(folder, 'package.json').bin;
  return join(folder, commands[command] ?? commands);
}

/** Runs such a command, as npx would but with no download. */
export function bin(packageName, command, args, options = {}) {
  const { node = process.execPath, cwd = root, installedIn = cwd } = options;
  return run(node, [binPath(packageName, command, installedIn), ...args], {
    isBatch: true,
    ...options,
  });
}

/** Runs the Angular CLI. */
export function ng(args, options) {
  return bin('@angular/cli', 'ng', args, options);
}
