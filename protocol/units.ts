export const US = 1_000;
export const MS = 1_000_000;
export const SECOND = 1_000_000_000;
export const HOUR = 3600 * SECOND;

const UNIT_NS: Readonly<Record<string, number>> = {
  ns: 1,
  us: US,
  µs: US,
  μs: US,
  ms: MS,
  s: SECOND,
  min: 60 * SECOND,
  h: HOUR,
};

/** Nanoseconds of a text such as `20ms` or `1.5 s`; undefined without a unit. */
export function parseDuration(text: string): number | undefined {
  const [, amount, unit] = /^(\d+(?:\.\d+)?)\s*(ns|[uµμ]s|ms|s|min|h)$/.exec(text.trim()) ?? [];
  const unitNs = UNIT_NS[unit ?? ''];
  return unitNs === undefined ? undefined : Math.round(Number(amount) * unitNs);
}

export function formatMs(timeNs: number): string {
  return `${(timeNs / MS).toFixed(3)} ms`;
}

export function hex(byte: number): string {
  return `0x${byte.toString(16).toUpperCase().padStart(2, '0')}`;
}

/** Both spellings, since datasheets and drivers disagree on which to use. */
export function formatAddress(address: number): string {
  return `${hex(address)} (8-bit ${hex(address << 1)})`;
}
