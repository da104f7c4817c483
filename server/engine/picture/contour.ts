// The filters on the TDA9178's luminance delay line.
import { END, fillMargins, MARGIN, newDelayLine } from './delay-line.ts';

/**
 * The second derivative, with a gain of 1 at its centre frequency. The chip's outer taps lie half a period away, between
 * two samples, which are weighted so that the peak is at exactly that frequency.
 */
export function contour(taps: Float64Array, output: Float64Array, halfPeriod: number): void {
  const radians = Math.PI / halfPeriod;
  const near = Math.floor(halfPeriod);
  const far = near + 1;
  const nearSlope = near * Math.sin(near * radians);
  const farSlope = far * Math.sin(far * radians);
  const nearShare = farSlope / (farSlope - nearSlope);
  const gain = 1 / (1 - nearShare * Math.cos(near * radians) - (1 - nearShare) * Math.cos(far * radians));
  const nearWeight = (gain * nearShare) / 2;
  const farWeight = (gain * (1 - nearShare)) / 2;
  for (let x = MARGIN; x < END; x++) {
    const twice = 2 * (taps[x] as number);
    output[x] =
      nearWeight * (twice - (taps[x - near] as number) - (taps[x + near] as number)) +
      farWeight * (twice - (taps[x - far] as number) - (taps[x + far] as number));
  }
  fillMargins(output);
}

// On noise a comparison is a branch that the processor cannot predict, and this arithmetic is several times faster.
export function greater(a: number, b: number): number {
  return (a + b + Math.abs(a - b)) * 0.5;
}

export function lesser(a: number, b: number): number {
  return (a + b - Math.abs(a - b)) * 0.5;
}

const lows = newDelayLine();
const highs = newDelayLine();

/** The least and the greatest sample within `reach` each way. Every pass triples the span. */
export function envelope(taps: Float64Array, min: Float64Array, max: Float64Array, reach: number): void {
  min.set(taps);
  max.set(taps);
  for (let covered = 0; covered < reach; covered = 3 * covered + 1) {
    const by = Math.min(2 * covered + 1, reach - covered);
    lows.set(min);
    highs.set(max);
    for (let x = MARGIN; x < END; x++) {
      min[x] = lesser(lows[x] as number, lesser(lows[x - by] as number, lows[x + by] as number));
      max[x] = greater(highs[x] as number, greater(highs[x - by] as number, highs[x + by] as number));
    }
    fillMargins(min);
    fillMargins(max);
  }
}
