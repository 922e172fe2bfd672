import { existsSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { ng, readJson } from './run.js';

/** A karma reporter that hands the run's counts to `karma()`, in another process. */
export function countReporter() {
  return {
    adapters: [],
    onRunComplete(_browsers, { success, failed }) {
      const file = process.env.KARMA_COUNT_FILE;
      if (file) writeFileSync(file, JSON.stringify({ passed: success, failed }));
    },
  };
}

async function karma(tally, args, env) {
  const folder = mkdtempSync(join(tmpdir(), 'karma-count-'));
  const file = join(folder, 'count.json');
  try {
    await ng(['test', 'ngx-volley', ...args], { env: { ...env, KARMA_COUNT_FILE: file } });
  } finally {
    if (existsSync(file)) tally.add(readJson(file));
    rmSync(folder, { recursive: true });
  }
}

/** Runs the library's specs in one of karma.conf.js's browsers, without zone.js and with it. */
export async function runSpecs(tally, browser, env) {
  const args = ['--browsers', browser];
  await tally.step('Specs, zoneless', () => karma(tally, args, env));
  await tally.step('Specs, with zone.js', () => karma(tally, [...args, '-c', 'zone'], env));
}
