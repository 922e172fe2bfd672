/**
 * Reads the server's log of one sender's writes: `queue`, `keyed` (through the queue, with an
 * Idempotency-Key) or `plain`. The page numbers each send, so two arrivals with one number mean
 * that the browser resent it, and two numbers for one write mean that the page did.
 */
export function tallyWrites(writes, sender) {
  const logs = [...writes].filter(([name]) => name.startsWith(sender)).map(([, log]) => log);
  const count = (test) => logs.filter(test).length;
  const resends = (log) => log.filter(({ send }, at) => log[at + 1]?.send === send);
  return {
    arrived: logs.length,
    reset: count((log) => log[0].fault === 'reset'),
    repeatedByPage: count((log) => log.some(({ send }) => send !== log[0].send)),
    repeatedByBrowser: count((log) => resends(log).length),
    repeatedWithNoReset: count((log) => resends(log).some(({ fault }) => fault !== 'reset')),
  };
}
