import { setTimeout as sleep } from 'node:timers/promises';

/**
 * The server that specs talk to: middleware on karma's own loopback port. A spec uploads a script
 * (`server.ts` is the client and documents the steps), sends requests, then reads the log.
 */
export function scriptedServer() {
  const scripts = new Map();
  /** The responses that the present spec has left open. */
  const open = [];
  let spec;

  // An element's endless stream flows until it is collected, and a few would take all six connections.
  function enterSpec(next) {
    if (next !== spec) for (const response of open.splice(0)) response.end();
    spec = next;
  }

  return async (request, response, next) => {
    const [, area, id] = /^\/(script|log|api)\/([\w-]+)/.exec(request.url) ?? [];
    if (!area) return next();
    const body = Buffer.concat(await request.toArray().catch(() => []));
    if (area === 'api' && scripts.has(id)) {
      await play(scripts.get(id), request, body, response);
      if (!response.writableEnded) open.push(response);
      return;
    }
    if (area === 'script') {
      enterSpec(request.headers['x-spec']);
      scripts.set(id, { steps: JSON.parse(body), played: 0, log: [] });
    }
    response.writeHead(scripts.has(id) ? 200 : 404, { 'Cache-Control': 'no-store' });
    response.end(JSON.stringify(scripts.get(id)?.log ?? []));
  };
}

async function play(script, request, body, response) {
  const { method, url, headers } = request;
  const seen = { method, url, headers, body: body.toString(), time: Date.now(), aborted: false };
  script.log.push(seen);
  response.on('close', () => (seen.aborted = !response.writableFinished));

  const isPreflight = method === 'OPTIONS' && 'access-control-request-method' in headers;
  const step = script.steps[Math.min(script.played, script.steps.length - 1)];
  if (isPreflight) return response.writeHead(204, step.preflight ?? {}).end();
  script.played++;

  if (step.delayMs) await sleep(step.delayMs);
  if (step.hang) return;
  if (step.reset) return request.socket.destroy();

  const isJson = step.echo || 'json' in step;
  const payload = step.base64
    ? Buffer.from(step.base64, 'base64')
    : Buffer.from(isJson ? JSON.stringify(step.echo ? seen : step.json) : (step.text ?? ''));
  response.writeHead(step.status ?? 200, {
    'Content-Type': isJson ? 'application/json' : 'text/plain',
    // No sniffing: a browser that sniffs holds back the first kilobyte.
    'X-Content-Type-Options': 'nosniff',
    ...(!step.isEndless && { 'Content-Length': payload.length }),
    ...step.headers,
  });
  if (step.cutAfterBytes !== undefined) {
    return response.write(payload.subarray(0, step.cutAfterBytes), () => request.socket.destroy());
  }
  if (step.isEndless) return response.write(payload);
  if (!step.dripMs) return response.end(payload);
  for (let at = 0; at < payload.length && !response.destroyed; at++) {
    response.write(payload.subarray(at, at + 1));
    await sleep(step.dripMs);
  }
  response.end();
}
