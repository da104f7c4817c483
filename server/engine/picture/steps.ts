// The TDA9178's step improver: the step detector, the MINMAX generator and its fader.
import { greater, lesser, limited } from './branchless.ts';
import { END, MARGIN } from './delay-line.ts';

/** At 1fH. The detector's taps are half a period of 1.18 MHz apart. */
const DETECTOR_REACH_NS = 250 / 1.18;
/** How far the MINMAX generator sees each way, and so the most that a step can be moved. */
const MINMAX_NS = 140;
/** The detector stays out of the datasheet's 10% test sine, whose swing is 0.2. */
const SMALLEST_STEP = 0.22;
const FULL_STEP = 0.4;
/** Gives a sine of 1 MHz its duty factors of 33% and 67%. */
const LINE_WIDTH_BIAS = 0.257;
/** On a straight slope the contour is 0, and could not tell the fader which way to go. */
const LEAST_SLOPE = 0.01;

const between = (from: number, to: number, share: number): number => from + share * (to - from);

export class StepImprover {
  private readonly steepness: number;
  private readonly bias: number;
  private readonly detectorReach: number;
  private readonly reach: number;

  /** `steepness` and `lineWidth` run from 0 to 1. */
  constructor(steepness: number, lineWidth: number, samplesPerNs: number) {
    this.steepness = steepness;
    this.bias = LINE_WIDTH_BIAS * (2 * lineWidth - 1);
    this.detectorReach = DETECTOR_REACH_NS * samplesPerNs;
    this.reach = MINMAX_NS * samplesPerNs;
  }

  /** Fades `y` to the envelope's minimum or maximum, as far as the detector sees a step in `taps`. */
  apply(y: Float64Array, taps: Float64Array, contour: Float64Array): void {
    const { steepness, bias } = this;
    const margin = MARGIN | 0;
    const wide = this.detectorReach | 0;
    const widePart = this.detectorReach - wide;
    const near = this.reach | 0;
    const nearPart = this.reach - near;
    for (let x = margin, end = END | 0; x < end; x++) {
      const inner = (taps[x + wide] as number) - (taps[x - wide] as number);
      const outer = (taps[x + wide + 1] as number) - (taps[x - wide - 1] as number);
      const step = Math.abs(between(inner, outer, widePart));
      if (step <= SMALLEST_STEP) continue;
      const first = between(taps[x - near] as number, taps[x - near - 1] as number, nearPart);
      const last = between(taps[x + near] as number, taps[x + near + 1] as number, nearPart);
      let low = lesser(first, last);
      let high = greater(first, last);
      for (let tap = x - near; tap <= x + near; tap++) {
        low = lesser(low, taps[tap] as number);
        high = greater(high, taps[tap] as number);
      }
      const decision = (contour[x] as number) + bias * (high - low);
      // The fader switches within a sample, which so takes the share of its time that is spent on each side.
      const slope = greater(LEAST_SLOPE, 0.5 * Math.abs((contour[x + 1] as number) - (contour[x - 1] as number)));
      const improved = between(low, high, limited(0.5 + decision / slope));
      const detected = lesser(1, (step - SMALLEST_STEP) * (1 / (FULL_STEP - SMALLEST_STEP)));
      y[x - margin] = between(y[x - margin] as number, improved, steepness * detected);
    }
  }
}
