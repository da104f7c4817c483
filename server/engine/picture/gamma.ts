/** The exponent for a 6-bit setting: 1.5 at 0, 1 at 0x20 and 0.5 at 63, so that higher is brighter. */
export function gammaOfCode(code: number): number {
  return code <= 32 ? 1.5 - code / 64 : 1 - (code - 32) / 62;
}
