import { execFileSync, spawnSync } from 'node:child_process';
import { mkdirSync } from 'node:fs';
import { join } from 'node:path';

/** The programs that a shaped link needs, each with the Debian package that has it. */
const PACKAGES = {
  cc: 'gcc',
  ip: 'iproute2',
  nsenter: 'util-linux',
  setpriv: 'util-linux',
  unshare: 'util-linux',
  nginx: 'nginx-light',
  h2o: 'h2o',
};

/** Throws an error that names all that this machine lacks to run `servers` behind a shaped link. */
export function checkRequirements(servers) {
  const otherwise = 'The cache and scale suites run anywhere: --suite cache,scale.';
  if (process.platform !== 'linux') throw new Error(`A shaped link needs Linux. ${otherwise}`);
  const missing = ['cc', 'ip', 'nsenter', 'setpriv', 'unshare', ...servers].filter(
    (program) => spawnSync('sh', ['-c', 'command -v "$0"', program]).status !== 0,
  );
  const packages = [...new Set(missing.map((program) => PACKAGES[program]))].join(' ');
  const needs = [
    process.getuid() !== 0 && 'root, to make network namespaces and tun devices',
    missing.length > 0 && `${missing.join(', ')} on the PATH (apt-get install ${packages})`,
  ].filter(Boolean);
  if (needs.length > 0)
    throw new Error(`A shaped link needs ${needs.join('; and ')}. ${otherwise}`);
}

/** Compiles shaper.c, and returns the program's path. */
export function buildShaper(root) {
  mkdirSync(join(root, '.cache'), { recursive: true });
  const program = join(root, '.cache/shaper');
  execFileSync('cc', ['-O2', '-o', program, join(import.meta.dirname, 'shaper.c')]);
  return program;
}
