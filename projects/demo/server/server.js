import { once } from 'node:events';
import { createServer } from 'node:http';
import { createAccounts } from './accounts.js';
import { apiRoutes } from './api.js';
import { appRoutes } from './app-files.js';
import { dispatch, failure, validated } from './exchange.js';
import { Network } from './network.js';
import { noteRoutes } from './notes.js';

/** Serves the app and its API on loopback. Port 0 takes a free one. */
export async function serveDemo(port) {
  const network = new Network();
  const accounts = createAccounts();
  const api = [...apiRoutes(accounts), ...noteRoutes(accounts)];
  const direct = [...network.routes, ...appRoutes];

  async function handle(request, response) {
    const url = new URL(`http://localhost/${request.url.slice(1)}`);
    const responseFrom = async (routes) => {
      try {
        return validated(request, await dispatch(routes, request, url));
      } catch (error) {
        return failure(error);
      }
    };
    if (/^\/(api|images)\//.test(url.pathname)) {
      return network.carry(response, () => responseFrom(api));
    }
    const { status, headers, body } = await responseFrom(direct);
    response.writeHead(status, headers).end(body);
  }

  const servers = [];
  const close = () => servers.forEach((server) => server.close().closeAllConnections());
  // `localhost` is both addresses: with one left open, the browser might reach another program.
  for (const host of port ? ['127.0.0.1', '::1'] : ['127.0.0.1']) {
    const server = createServer(handle).listen(port, host);
    try {
      await once(server, 'listening');
      servers.push(server);
    } catch (error) {
      const lacksIPv6 = host === '::1' && ['EADDRNOTAVAIL', 'EAFNOSUPPORT'].includes(error.code);
      if (lacksIPv6) continue;
      close();
      throw error;
    }
  }
  return { port: servers[0].address().port, network, close };
}
