import { availableParallelism } from 'node:os';
import { stripVTControlCharacters } from 'node:util';
import { run } from './run.js';

/** Most jobs spend part of their time waiting, for a browser's timers or for the registry. */
const CONCURRENCY = availableParallelism() + 1;

/** How a tally, node:test and karma end their output. */
const COUNTS = [
  /(?<passed>\d+) passed, (?<failed>\d+) failed\s*$/,
  /ℹ pass (?<passed>\d+)\nℹ fail (?<failed>\d+)/,
  /Executed (?<passed>\d+) of \d+ SUCCESS/,
];

async function runJob({ name, args, env }, tally) {
  const startedAt = Date.now();
  const [isOk, printed] = await run(process.execPath, args, { env, quiet: true }).then(
    (text) => [true, text],
    (error) => [false, error.message],
  );
  const text = stripVTControlCharacters(printed).trim();
  const { passed = 0, failed = 0 } =
    COUNTS.map((pattern) => pattern.exec(text)?.groups).find(Boolean) ?? {};
  tally.report(name, { text, passed: +passed, failed: +failed || +!isOk, startedAt });
}

/**
 * Runs Node programs side by side, and prints each one's output when it ends. They start in order,
 * but none before the job that its `after` names has ended.
 */
export async function runJobs(jobs, tally) {
  const waiting = [...jobs];
  const running = new Map();
  const isDue = ({ after }) => !running.has(after) && !waiting.some(({ name }) => name === after);
  while (waiting.length || running.size) {
    const job = running.size < CONCURRENCY && waiting.find(isDue);
    if (!job) {
      await Promise.race(running.values());
      continue;
    }
    waiting.splice(waiting.indexOf(job), 1);
    running.set(
      job.name,
      runJob(job, tally).then(() => running.delete(job.name)),
    );
  }
}
