const DURATIONS = [
  [86_400_000, 'd'],
  [3_600_000, 'h'],
  [60_000, 'min'],
  [1000, 's'],
  [1, 'ms'],
] as const;

const SIZES = [
  [1e9, 'GB'],
  [1e6, 'MB'],
  [1e3, 'kB'],
  [1, 'B'],
] as const;

function inUnits(amount: number, units: readonly (readonly [number, string])[]): string {
  const [size, name] = units.find(([size]) => amount >= size) ?? units[units.length - 1];
  const count = amount / size;
  return `${+count.toFixed(count < 10 ? 1 : 0)} ${name}`;
}

export function formatMs(ms: number): string {
  return inUnits(ms, DURATIONS);
}

export function formatBytes(bytes: number): string {
  return inUnits(bytes, SIZES);
}
