import { availableParallelism } from 'node:os';
import { stripVTControlCharacters } from 'node:util';
import { run } from './run.js';

/** Tests spend part of their time waiting for timers. Batch jobs take the CPU time that they leave. */
const limitOf = ({ isBatch }) => availableParallelism() + (isBatch ? 0 : 1);

/** How a tally, node:test and karma end their output. */
const COUNTS = [
  /(?<passed>\d+) passed, (?<failed>\d+) failed\s*$/,
  /ℹ pass (?<passed>\d+)\nℹ fail (?<failed>\d+)/,
  /Executed (?<passed>\d+) of \d+ SUCCESS/,
];

async function runJob({ name, work }, tally) {
  const startedAt = Date.now();
  const [isOk, printed] = await work().then(
    (text) => [true, text],
    (error) => [false, error.message],
  );
  const text = stripVTControlCharacters(printed).trim();
  const { passed = 0, failed = 0 } =
    COUNTS.map((pattern) => pattern.exec(text)?.groups).find(Boolean) ?? {};
  tally.report(name, { text, passed: +passed, failed: +failed || +!isOk, startedAt });
  return isOk;
}

/** A job that runs a Node program, once the jobs in `after` have passed. */
export function job(name, args, { after, isBatch = false, env } = {}) {
  return {
    name,
    after,
    isBatch,
    work: () => run(process.execPath, args, { quiet: true, isBatch, env }),
  };
}

/** Runs jobs side by side, starting them in order, and prints each one's output when it ends. */
export async function runJobs(jobs, tally) {
  const waiting = new Set(jobs);
  const running = new Map();
  const failed = new Set();
  const canStart = (job) =>
    !job.after?.some((other) => waiting.has(other) || running.has(other)) &&
    [...running.keys()].filter(({ isBatch }) => isBatch === job.isBatch).length < limitOf(job);
  while (waiting.size || running.size) {
    const job = [...waiting].find(canStart);
    if (!job) {
      await Promise.race(running.values());
      continue;
    }
    waiting.delete(job);
    if (job.after?.some((other) => failed.has(other))) {
      console.log(`\n${job.name}: not run, as a job that it needs has failed`);
      failed.add(job);
      continue;
    }
    const end = (isOk) => {
      if (!isOk) failed.add(job);
      running.delete(job);
    };
    running.set(job, runJob(job, tally).then(end));
  }
}
