/** The exponent for a 6-bit setting: 1.5 at 0, 1 at 0x20 and 0.5 at 63, so that higher is brighter. */
export function gammaOfCode(code: number): number {
  return code <= 32 ? 1.5 - code / 64 : 1 - (code - 32) / 62;
}

const STEPS = 1024;
/** Below this the curve bends too fast for the table. */
const TABLE_FROM = 1 / 32;

/** Raises levels from 0 to 1 to a power, several times faster than `**`, and to within 0.00001. */
export class Gamma {
  private readonly exponent: number;
  private readonly table = new Float64Array(STEPS + 2);

  constructor(exponent: number) {
    this.exponent = exponent;
    for (let step = 0; step < this.table.length; step++) this.table[step] = (step / STEPS) ** exponent;
  }

  of(y: number): number {
    if (this.exponent === 1) return y;
    if (y < TABLE_FROM) return y ** this.exponent;
    const step = (y * STEPS) | 0;
    const below = this.table[step] as number;
    return below + (y * STEPS - step) * ((this.table[step + 1] as number) - below);
  }
}
