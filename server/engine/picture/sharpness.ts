// The TDA9178's sharpness improvement processor: peaking for detail, and the step improver for large edges.
import { SAMPLES_PER_LINE } from '../../../protocol/video.ts';
import type { Line } from '../video/line.ts';
import { greater, lesser } from './branchless.ts';
import { findRed } from './colour.ts';
import { Contour, envelope } from './contour.ts';
import { load, MARGIN, newDelayLine } from './delay-line.ts';
import { StepImprover } from './steps.ts';

export interface SharpnessSettings {
  /** These three run from 0 to 1. */
  readonly peaking: number;
  readonly steepness: number;
  readonly lineWidth: number;
  readonly highPeaking: boolean;
  /** Of full scale. */
  readonly coring: number;
  readonly videoDependentCoring: boolean;
  readonly colourDependent: boolean;
  readonly overruleSmartPeaking: boolean;
}

/** Half a period of 2 and of 3 MHz, the centre frequencies at 1fH. */
const LOW_PEAKING_NS = 500 / 2;
const HIGH_PEAKING_NS = 500 / 3;

const PEAKING_GAIN = 10 ** (12 / 20);
const COLOUR_GAIN = 10 ** (6 / 20);
const MAX_SWING = 1.1;
const LOWEST = (1 - MAX_SWING) / 2;
const HIGHEST = 1 - LOWEST;

const taps = newDelayLine();
const lowContour = newDelayLine();
const highContour = newDelayLine();
const min = newDelayLine();
const max = newDelayLine();
const redness = new Float64Array(SAMPLES_PER_LINE);

const cored = (value: number, level: number): number =>
  value - (Math.abs(value + level) - Math.abs(value - level)) * 0.5;

export class Sharpener {
  private readonly settings: SharpnessSettings;
  private readonly low: Contour;
  private readonly high: Contour;
  private readonly reach: number;
  private readonly steps: StepImprover;

  /** `samplesPerNs` is how many samples pass in what the chip takes for a nanosecond at 1fH. */
  constructor(settings: SharpnessSettings, samplesPerNs: number) {
    this.settings = settings;
    this.low = new Contour(LOW_PEAKING_NS * samplesPerNs);
    this.high = new Contour(HIGH_PEAKING_NS * samplesPerNs);
    this.reach = Math.ceil(LOW_PEAKING_NS * samplesPerNs) | 0;
    this.steps = new StepImprover(settings.steepness, settings.lineWidth, samplesPerNs);
  }

  apply(line: Line): void {
    const { peaking, steepness, colourDependent, highPeaking } = this.settings;
    if (peaking === 0 && steepness === 0 && !colourDependent) return;
    load(taps, line.y);
    this.low.filter(taps, lowContour);
    if (peaking > 0 || colourDependent) {
      if (highPeaking) this.high.filter(taps, highContour);
      if (colourDependent) findRed(line, redness);
      else redness.fill(0);
      envelope(taps, min, max, this.reach);
      this.peak(line.y, highPeaking ? highContour : lowContour);
    }
    if (steepness > 0) this.steps.apply(line.y, taps, lowContour);
  }

  private peak(y: Float64Array, detail: Float64Array): void {
    const { settings } = this;
    const margin = MARGIN | 0;
    const gain = PEAKING_GAIN * settings.peaking;
    // The coring level is that of the contour at its full gain. VDC doubles it at black, and halves it at white.
    const coring = settings.coring / PEAKING_GAIN;
    const coringAtBlack = settings.videoDependentCoring ? 2 * coring : coring;
    const coringSlope = settings.videoDependentCoring ? 1.5 * coring : 0;
    const ruledShare = settings.overruleSmartPeaking ? 0 : 1;
    for (let sample = 0; sample < y.length; sample++) {
      const x = sample + margin;
      const level = y[sample] as number;
      const swing = (max[x] as number) - (min[x] as number);
      const middle = (min[x] as number) + 0.5 * swing;
      const threshold = coringAtBlack - coringSlope * lesser(middle, 1);
      const colourGain = COLOUR_GAIN * (redness[sample] as number);
      const forColour = colourGain * cored(lowContour[x] as number, threshold);
      let added = gain * cored(detail[x] as number, threshold) + ruledShare * forColour;
      // The gain falls until a sine of this swing comes out at 110%.
      const asked = (gain + ruledShare * colourGain) * swing;
      const room = greater(MAX_SWING - swing, 1e-9);
      added *= room / greater(asked, room);
      let peaked = level + added;
      if (peaked > HIGHEST) peaked = Math.min(peaked, Math.max(level, HIGHEST));
      else if (peaked < LOWEST) peaked = Math.max(peaked, Math.min(level, LOWEST));
      y[sample] = peaked + (1 - ruledShare) * forColour;
    }
  }
}
