/**
 * What lies between the browser and the server. `bufferMs` is the router's, each way. Every 250 ms
 * the rate moves to within `swing` of its mean, and every 20 ms the round trip gains up to `jitterMs`.
 */
export const LINKS = {
  typical: shaped('typical', { downMbits: 10, upMbits: 3, rttMs: 80, bufferMs: 160 }),
  bloated: shaped('bloated', { downMbits: 10, upMbits: 3, rttMs: 80, bufferMs: 1000 }),
  fast: shaped('fast', { downMbits: 30, upMbits: 10, rttMs: 25, bufferMs: 100 }),
  fibre: shaped('fibre', { downMbits: 100, upMbits: 40, rttMs: 8, bufferMs: 30 }),
  radio: shaped('radio', {
    downMbits: 10,
    upMbits: 3,
    rttMs: 60,
    bufferMs: 500,
    swing: 0.7,
    jitterMs: 30,
  }),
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
