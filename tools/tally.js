import { run } from 'node:test';
import { spec } from 'node:test/reporters';

/** Runs a command's steps in turn and adds up their tests. Later steps run even if one fails. */
export class Tally {
  #passed = 0;
  #failed = 0;
  #failedSteps = [];

  add({ passed = 0, failed = 0 }) {
    this.#passed += passed;
    this.#failed += failed;
  }

  async step(name, work) {
    console.log(`\n== ${name}`);
    const startedAt = Date.now();
    const failedBefore = this.#failed;
    try {
      await work();
    } catch (error) {
      console.error(error.message);
      // A step that fails with no failed test counts as one, so that "0 failed" means success.
      if (this.#failed === failedBefore) this.#failed++;
    }
    const ok = this.#failed === failedBefore;
    if (!ok) this.#failedSteps.push(name);
    console.log(`${ok ? 'ok' : 'FAILED'} in ${Math.round((Date.now() - startedAt) / 1000)} s`);
  }

  /** Takes in a step that has run in another process. */
  report(name, { text, passed, failed, startedAt }) {
    this.add({ passed, failed });
    if (failed) this.#failedSteps.push(name);
    const seconds = Math.round((Date.now() - startedAt) / 1000);
    console.log(`\n== ${name}\n${text}\n${name}: ${failed ? 'FAILED' : 'ok'} in ${seconds} s`);
  }

  /** Runs files on node:test, one at a time: most start a browser or a build. */
  async nodeTests(files) {
    const counted = ({ details, skip, todo }) => details.type !== 'suite' && !skip && !todo;
    const events = run({ files, concurrency: 1 })
      .on('test:pass', (test) => counted(test) && this.#passed++)
      .on('test:fail', ({ details }) => {
        // A parent that failed only through its children is not a failure of its own.
        if (details.error?.failureType !== 'subtestsFailed') this.#failed++;
      });
    for await (const text of events.compose(spec)) process.stdout.write(text);
  }

  /** Prints the closing line and sets the exit code. */
  close() {
    if (this.#failedSteps.length) console.log(`\nFailed steps: ${this.#failedSteps.join('; ')}`);
    console.log(`\n${this.#passed} passed, ${this.#failed} failed`);
    process.exitCode = this.#failed ? 1 : 0;
  }
}
