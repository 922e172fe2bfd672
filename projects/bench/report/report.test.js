import assert from 'node:assert/strict';
import { describe, it } from 'node:test';
import { plan } from '../runner/plan.js';
import { replaceSection } from './docs.js';
import { summary } from './summary.js';
import { tables } from './tables.js';

describe("the benchmark's report", () => {
  function burst(rounds, errors = {}, report = tables) {
    const contender = Object.keys(rounds);
    const [suite] = plan({ race: ['burst'], link: ['typical'], contender });
    const samples = contender.map((name) => [name, rounds[name].map((loadMs) => ({ loadMs }))]);
    Object.assign(suite.heats[0], { samples: Object.fromEntries(samples), errors });
    return report(suite);
  }

  it('judges by the median', () => {
    const report = burst({ 'http-client': [500, 100, 510], volley: [9000, 450, 440] });
    assert.match(report, /\| 500 ms \| \*\*450 ms\*\* \| 0\.90× HttpClient, ≤ 1\.1: met \|/);
    assert.match(report, /Targets met: 1 of 1/);
  });

  it('shows a peer that wins, and a target that is missed', () => {
    const report = burst({ 'http-client': [500], volley: [600] });
    assert.match(report, /\| \*\*500 ms\*\* \| 600 ms \| .*\*\*missed\*\* \|/);
    assert.match(report, /Targets met: 0 of 1/);
  });

  it('gives no figure to a contender that failed in any round', () => {
    const report = burst({ 'http-client': [500], volley: [1] }, { volley: 'a wrong answer' });
    assert.match(report, /\| \*\*500 ms\*\* \| failed \|/);
    assert.match(report, /Failed: volley in burst .*a wrong answer/);
  });

  it('sums a suite up in its questions, with no word of targets', () => {
    const columns = [
      ['Plain', 'ng-optimized', 'http-client'],
      ['Absent', 'p-queue'],
      ['Ours', 'volley'],
    ];
    const questions = [{ columns, rows: [['Burst', 'burst', ['loadMs'], { link: 'typical' }]] }];
    const report = burst({ 'http-client': [500], volley: [600] }, {}, (suite) =>
      summary(suite, questions),
    );
    assert.match(report, /\| Burst \| 500 \| {2}\| 600 \|/);
    assert.doesNotMatch(report, /target|missed/i);
  });

  it('rewrites one section of a page and leaves the rest', () => {
    const page = (text) => `Prose\n<!-- bench:a -->\n\n${text}\n\n<!-- /bench:a -->\nMore`;
    assert.equal(replaceSection(page('old'), 'a', 'new $&'), page('new $&'));
    assert.throws(() => replaceSection(page('old'), 'b', ''), /lacks <!-- bench:b -->/);
  });

  it('names the choices when a filter has none of that name', () => {
    assert.throws(() => plan({ link: ['3g'] }), /no link "3g"\. Choose from: typical, /);
  });
});
