// The filters on the TDA9178's luminance delay line.
import { greater, lesser } from './branchless.ts';
import { END, fillMargins, MARGIN, newDelayLine } from './delay-line.ts';

/**
 * The second derivative, with a gain of 1 at its centre frequency. The chip's outer taps lie half a period away, between
 * two samples, which are weighted so that the peak is at exactly that frequency.
 */
export class Contour {
  private readonly near: number;
  private readonly nearWeight: number;
  private readonly farWeight: number;

  constructor(halfPeriod: number) {
    const radians = Math.PI / halfPeriod;
    const near = Math.floor(halfPeriod);
    const far = near + 1;
    const nearSlope = near * Math.sin(near * radians);
    const farSlope = far * Math.sin(far * radians);
    const nearShare = farSlope / (farSlope - nearSlope);
    const gain = 1 / (1 - nearShare * Math.cos(near * radians) - (1 - nearShare) * Math.cos(far * radians));
    this.near = near;
    this.nearWeight = (gain * nearShare) / 2;
    this.farWeight = (gain * (1 - nearShare)) / 2;
  }

  filter(taps: Float64Array, output: Float64Array): void {
    const { nearWeight, farWeight } = this;
    const near = this.near | 0;
    let farBehind = taps[MARGIN - near - 1] as number;
    let nearAhead = taps[MARGIN + near] as number;
    for (let x = MARGIN | 0, end = END | 0; x < end; x++) {
      const twice = 2 * (taps[x] as number);
      const nearBehind = taps[x - near] as number;
      const farAhead = taps[x + near + 1] as number;
      output[x] = nearWeight * (twice - nearBehind - nearAhead) + farWeight * (twice - farBehind - farAhead);
      farBehind = nearBehind;
      nearAhead = farAhead;
    }
    fillMargins(output);
  }
}

const lows = newDelayLine();
const highs = newDelayLine();

/** The least and the greatest sample within `reach` each way. Every pass triples the span. */
export function envelope(taps: Float64Array, min: Float64Array, max: Float64Array, reach: number): void {
  min.set(taps);
  max.set(taps);
  for (let covered = 0; covered < reach; covered = 3 * covered + 1) {
    const by = Math.min(2 * covered + 1, reach - covered) | 0;
    lows.set(min);
    highs.set(max);
    for (let x = MARGIN | 0, end = END | 0; x < end; x++) {
      min[x] = lesser(lows[x] as number, lesser(lows[x - by] as number, lows[x + by] as number));
      max[x] = greater(highs[x] as number, greater(highs[x - by] as number, highs[x + by] as number));
    }
    fillMargins(min);
    fillMargins(max);
  }
}
