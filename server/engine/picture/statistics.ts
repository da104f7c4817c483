import type { Statistics } from '../../../protocol/picture.ts';
import type { Line } from '../video/line.ts';
import { bandOf, LEVELS, segmentsOf } from './histogram.ts';

const FINE_BANDS = 50;

/** To six places, which drops the dust of binary fractions, and with no −0. */
export function rounded(value: number): number {
  return Math.round(value * 1e6) / 1e6 + 0;
}

/** Sums up the pixels of a picture, a line at a time. */
export class Tally {
  private readonly levels = new Float64Array(LEVELS);
  private readonly sums = { count: 0, y: 0, squares: 0, u: 0, v: 0 };
  private minY = Number.POSITIVE_INFINITY;
  private maxY = Number.NEGATIVE_INFINITY;

  add({ y, u, v }: Line, left: number, right: number): void {
    const { levels, sums } = this;
    for (let x = left; x <= right; x++) {
      const level = y[x] as number;
      const band = bandOf(level, LEVELS);
      levels[band] = (levels[band] as number) + 1;
      sums.y += level;
      sums.squares += level * level;
      sums.u += u[x] as number;
      sums.v += v[x] as number;
      this.minY = Math.min(this.minY, level);
      this.maxY = Math.max(this.maxY, level);
    }
    sums.count += right - left + 1;
  }

  result(): Statistics {
    const { count, y, squares, u, v } = this.sums;
    const shares = this.levels.map((each) => each / count);
    const chroma = rounded(Math.hypot(u, v) / count);
    const width = LEVELS / FINE_BANDS;
    return {
      meanY: rounded(y / count),
      minY: rounded(this.minY),
      maxY: rounded(this.maxY),
      // Rounded first, since a root would raise the dust of the subtraction into view.
      deviationY: rounded(Math.sqrt(Math.max(0, Math.round((squares / count - (y / count) ** 2) * 1e10) / 1e10))),
      meanU: rounded(u / count),
      meanV: rounded(v / count),
      chroma,
      hueDegrees: chroma === 0 ? 0 : rounded(rounded((Math.atan2(v, u) * 180) / Math.PI + 360) % 360),
      histogram: segmentsOf(shares).map(rounded),
      fineHistogram: Array.from({ length: FINE_BANDS }, (_, band) =>
        rounded(shares.subarray(band * width, (band + 1) * width).reduce((sum, share) => sum + share)),
      ),
    };
  }
}
