export const US = 1_000;
export const MS = 1_000_000;
export const SECOND = 1_000_000_000;
export const HOUR = 3600 * SECOND;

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
