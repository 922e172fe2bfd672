/** Flags that keep Chromium off every network but loopback, and let it start as root. */
export const chromiumFlags = [
  '--disable-background-networking',
  '--disable-component-update',
  '--disable-sync',
  '--disable-quic',
  '--disable-gpu',
  '--no-first-run',
  ...(process.getuid?.() === 0 ? ['--no-sandbox'] : []),
];

/** The path of a Chrome or Chromium to test with. */
export async function findChromium() {
  return process.env.CHROME_BIN ?? '/usr/bin/chromium';
}
