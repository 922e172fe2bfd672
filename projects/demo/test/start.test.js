import assert from 'node:assert/strict';
import { mkdirSync, mkdtempSync, rmSync, utimesSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { describe, it } from 'node:test';
import { run } from '../../../tools/run.js';
import { isOutdated } from '../server/outdated.js';
import { serveDemo } from '../server/server.js';

describe('starting the demo', () => {
  const start = (PORT) =>
    run(process.execPath, ['projects/demo/start.js'], { env: { PORT }, quiet: true });

  it('says so when the port is taken', async (t) => {
    const { port, close } = await serveDemo(0);
    t.after(close);
    await assert.rejects(start(String(port)), new RegExp(`with 1\nPort ${port} is taken.*\n$`));
  });

  it('says so when PORT is not a port', async () => {
    await assert.rejects(start('http'), /PORT must be a number from 0 to 65535, not "http"/);
  });

  it('builds when the app is missing, or a source has changed or gone', (t) => {
    const folder = mkdtempSync(join(tmpdir(), 'demo-'));
    t.after(() => rmSync(folder, { recursive: true }));
    const [output, sources, source] = ['out', 'src', 'src/a.ts'].map((name) => join(folder, name));
    const date = (path, seconds) => utimesSync(path, seconds, seconds);
    mkdirSync(sources);
    writeFileSync(source, '');
    assert.equal(isOutdated(output, [sources]), true);

    writeFileSync(output, '');
    [sources, source].forEach((path) => date(path, 1));
    date(output, 2);
    assert.equal(isOutdated(output, [sources]), false);
    date(source, 3);
    assert.equal(isOutdated(output, [sources]), true);
    rmSync(source);
    assert.equal(isOutdated(output, [sources]), true);
  });
});
