/** What lies between the browser and the server. `bufferMs` is the router's, each way. */
export const LINKS = {
  typical: shaped('typical', { downMbits: 10, upMbits: 3, rttMs: 80, bufferMs: 160 }),
  bloated: shaped('bloated', { downMbits: 10, upMbits: 3, rttMs: 80, bufferMs: 1000 }),
  fast: shaped('fast', { downMbits: 30, upMbits: 10, rttMs: 25, bufferMs: 100 }),
  slow: shaped('slow', { downMbits: 1.6, upMbits: 0.75, rttMs: 150, bufferMs: 500 }),
  lossy: shaped('lossy', {
    downMbits: 6,
    upMbits: 1.5,
    rttMs: 120,
    bufferMs: 200,
    loss: 0.005,
    tcp: 'bbr',
  }),
  loopback: { name: 'loopback', isShaped: false },
};

export const SERVERS = { nginx: 'nginx', h2o: 'h2o', node: 'Node' };

export const PROTOCOLS = { h1: 'HTTP/1.1', h2: 'HTTP/2' };

function shaped(name, settings) {
  return { name, isShaped: true, tcp: 'cubic', ...settings };
}
