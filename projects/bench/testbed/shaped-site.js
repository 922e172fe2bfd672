import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { setPriority, tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { PROXIES } from './proxies.js';

/** The two ends of the link. Each exists only in its own namespace, which has no other route. */
const [SERVER, BROWSER] = ['192.0.2.1', '192.0.2.2'];
const PORTS = { same: 8443, cross: 8444, unshaped: 8445 };
const START_LIMIT_MS = 10_000;

/**
 * A site over real TCP. The browser is in one network namespace, a reverse proxy in another, and
 * shaper.c between them. The proxy reaches this process through a Unix socket.
 *
 * Every program here ends with this process, and a namespace ends with its last program.
 */
export class ShapedSite {
  /** The page's origin, another across the same link, and one whose traffic passes at once. */
  origins = Object.fromEntries(
    Object.entries(PORTS).map(([name, port]) => [name, `https://${SERVER}:${port}`]),
  );
  /** What goes before a command, to run it at the browser's end. */
  launcher;

  #folder = mkdtempSync(join(tmpdir(), 'volley-site-'));
  #upstream = createServer({ keepAliveTimeout: 0 });
  #programs = [];
  #shaper;
  #browserPid;

  async open({ race, link, server, protocol }, { shaper, cert, key }, handle) {
    process.on('exit', this.close);
    const folder = this.#folder;
    writeFileSync(join(folder, 'cert.pem'), cert);
    writeFileSync(join(folder, 'key.pem'), key);
    this.#upstream.on('request', handle).listen({ path: `${folder}/upstream.sock`, backlog: 4096 });

    const rates = [link.downMbits, link.upMbits].map((mbits) => mbits * 125_000);
    const shape = [...rates, link.rttMs, link.bufferMs, link.loss ?? 0, PORTS.unshaped];
    this.#shaper = await this.#openNamespace([
      shaper,
      ...shape,
      link.swing ?? 0,
      link.jitterMs ?? 0,
    ]);
    const serverPid = this.#shaper.pid;
    // A late packet would count against whichever contender keeps the processor busiest.
    setPriority(serverPid, -15);
    this.#browserPid = (await this.#openNamespace(['sh', '-c', 'echo ready; exec cat'])).pid;
    this.launcher = enter(this.#browserPid);

    runIn(serverPid, `ip link set cli0 netns ${this.#browserPid}`);
    connect(serverPid, 'srv0', SERVER, BROWSER, link.tcp);
    connect(this.#browserPid, 'cli0', BROWSER, SERVER, link.tcp);

    const ports = Object.values(PORTS);
    const command = PROXIES[server]({
      folder,
      address: SERVER,
      ports,
      protocol,
      gzip: race.isGzipped,
    });
    const proxy = this.#start([...enter(serverPid), ...command]);
    const deadline = performance.now() + START_LIMIT_MS;
    while (runIn(serverPid, 'ss -Hltn').split('\n').length <= ports.length) {
      if (proxy.exitCode !== null || performance.now() > deadline) throw failed(server, proxy);
      await sleep(20);
    }
  }

  /** All that has reached the browser's end, wanted or not, with its TCP and TLS overhead. */
  get bytesMoved() {
    return Number(
      /cli0: *(\d+)/.exec(readFileSync(`/proc/${this.#browserPid}/net/dev`, 'utf8'))[1],
    );
  }

  /** Starts the link's swings afresh. The same `seed` gives the same swings. */
  restartSwings(seed) {
    this.#shaper.stdin.write(`${seed}\n`);
  }

  close = () => {
    process.off('exit', this.close);
    for (const program of this.#programs) program.kill('SIGKILL');
    this.#upstream.close().closeAllConnections();
    rmSync(this.#folder, { recursive: true, force: true, maxRetries: 10 });
  };

  /** Runs a program in a new namespace. Returns its process, once it has printed a line. */
  async #openNamespace(command) {
    const program = this.#start(['unshare', '--net', ...command]);
    await Promise.race([once(program.stdout, 'data'), once(program, 'close')]);
    if (program.exitCode !== null) throw failed('a network namespace', program);
    return program;
  }

  #start(command) {
    const program = spawn('setpriv', ['--pdeathsig', 'KILL', ...command.map(String)]);
    program.log = '';
    program.stderr.on('data', (text) => (program.log += text));
    this.#programs.push(program);
    return program;
  }
}

function failed(what, program) {
  return new Error(`Could not start ${what}: ${program.log.trim()}`);
}

function enter(pid) {
  return ['nsenter', `--net=/proc/${pid}/ns/net`];
}

function runIn(pid, script) {
  const [program, ...args] = [...enter(pid), 'sh', '-ec', script];
  return execFileSync(program, args, { encoding: 'utf8' });
}

function connect(pid, device, address, peer, tcp) {
  runIn(
    pid,
    `ip link set lo up
    ip link set ${device} txqueuelen 10000 up
    ip address add ${address}/32 dev ${device}
    ip route add ${peer}/32 dev ${device} congctl ${tcp}
    # Otherwise a connection would start with what the last contender's had learned.
    echo 1 > /proc/sys/net/ipv4/tcp_no_metrics_save`,
  );
}
