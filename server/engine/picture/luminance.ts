// The luminance processor that both Philips chips have: black correction, the non-linear amplifier, gamma, white stretch,
// and the saturation that must follow them.
import { clamp, type Line, rise } from '../video/line.ts';
import { lesser } from './branchless.ts';
import { type Histogram, SEGMENTS, segmentsOf } from './histogram.ts';
import { type Averages, type Memory, NOTHING_YET } from './memory.ts';
import { MAX_BLACK_OFFSET } from './meter.ts';
import { type GainLimits, patternOf, segmentGains, spreadLimit } from './segment-gains.ts';

/** Where the two datasheets differ. */
export interface LuminanceFigures extends GainLimits {
  /** The input stage clips here, as a multiple of its range. */
  readonly headroom: number;
  readonly maxWhiteGain: number;
  /** How much of an offset is taken off. `lift` runs from −1 where the later stages darken the dark parts, to 1. */
  blackCorrection(offset: number, lift: number): number;
}

export interface LuminanceSettings {
  readonly blackOffsetCorrection: boolean;
  /** The weight of the darkest segment: the greater of this, and what the black offset asks for. */
  readonly adaptiveGammaGain: number;
  /** The share of that demand which is met, from 0 to 1. */
  readonly blackStretch: number;
  readonly nonLinearity: number;
  readonly followPeakWhite: boolean;
  readonly whiteStretch: boolean;
  readonly gamma: number;
}

export const MAX_BLACK_CORRECTION = 0.1;
/** At the largest offset: the TDA9170's "adaptive gamma by black offset". */
const OFFSET_WEIGHT = 2.5;
/** So that the segments of a picture that is nearly black keep a width. */
const LEAST_PEAK_WHITE = 0.2;
const MAX_SATURATION_GAIN = 2;
/** The curve is a table, with the borders of fixed segments on its entries. Near black, where gamma bends it most, it is finer. */
const STEPS = 2000;
const DARK = 0.01;
const DARK_ENTRIES = 500;
const ENTRIES = DARK_ENTRIES + STEPS * (1 - DARK) + 2;

class Transfer {
  private readonly headroom: number;
  private readonly blackOffset: number;
  private readonly correction: number;
  /** The top of the last segment, after the correction. */
  private readonly top: number;
  private readonly histogram: Histogram;
  private readonly gains: Float64Array;
  /** The output at the foot of each segment. */
  private readonly feet = new Float64Array(SEGMENTS);
  private readonly gamma: number;
  private readonly whiteGain: number;
  private readonly linear: boolean;
  private table: Float64Array | undefined;

  constructor(figures: LuminanceFigures, settings: LuminanceSettings, averages: Averages) {
    const { levels, blackOffset, amplitude, peakWhite } = averages;
    const { nonLinearity, gamma } = settings;
    const demand = 1 + (settings.blackStretch * (OFFSET_WEIGHT - 1) * blackOffset) / MAX_BLACK_OFFSET;
    const amount = Math.min(1, nonLinearity * amplitude);
    const gainsFor = (pattern: readonly number[]): number[] =>
      segmentGains(pattern, Math.max(settings.adaptiveGammaGain, demand), amount * spreadLimit(pattern), figures);
    const [darkGain = 1] = gainsFor(patternOf(segmentsOf(levels)));
    const lift = clamp(2 * (1 - gamma) + darkGain - 1, -1, 1);
    const black = settings.blackOffsetCorrection ? figures.blackCorrection(blackOffset, lift) : 0;
    this.top = settings.followPeakWhite ? clamp((peakWhite - black) / (1 - black), LEAST_PEAK_WHITE, 1) : 1;
    this.histogram = segmentsOf(levels, black, black + this.top * (1 - black));
    const pattern = patternOf(this.histogram);
    this.gains = Float64Array.from(gainsFor(pattern));
    for (let segment = 1; segment < SEGMENTS; segment++) {
      this.feet[segment] =
        (this.feet[segment - 1] as number) + ((this.gains[segment - 1] as number) * this.top) / SEGMENTS;
    }
    // From the two bright segments of a flat histogram, to those of the datasheet's pattern 01103.
    const brightness = rise((pattern[3] as number) + (pattern[4] as number), 2, 3);
    this.whiteGain = settings.whiteStretch ? 1 + (figures.maxWhiteGain - 1) * amount * brightness : 1;
    this.headroom = figures.headroom;
    this.blackOffset = blackOffset;
    this.correction = black;
    this.gamma = gamma;
    this.linear = amount === 0 && gamma === 1 && black === 0;
  }

  adaptation(): Record<string, number | number[]> {
    const { histogram, blackOffset, correction, gains, whiteGain } = this;
    return { histogram: [...histogram], blackOffset, blackCorrection: correction, segmentGains: [...gains], whiteGain };
  }

  process({ y, u, v }: Line): void {
    const { headroom, correction, whiteGain } = this;
    if (this.linear) {
      for (let x = 0; x < y.length; x++) if ((y[x] as number) > headroom) y[x] = headroom;
      return;
    }
    this.table ??= this.tabulate();
    const { table } = this;
    const stretch = 1 / (1 - correction);
    // Y out over Y in has no value at black, so it is taken just above.
    const blackSaturation = lesser(MAX_SATURATION_GAIN, ((table[1] as number) * DARK_ENTRIES) / DARK);
    for (let x = 0; x < y.length; x++) {
      const level = ((y[x] as number) - correction) * stretch;
      let saturation = blackSaturation;
      if (level >= 1) {
        // Both datasheets leave what is beyond white alone.
        y[x] = whiteGain * lesser(headroom, y[x] as number);
        saturation = lesser(MAX_SATURATION_GAIN, whiteGain);
      } else if (level > 0) {
        const place = level < DARK ? level * (DARK_ENTRIES / DARK) : DARK_ENTRIES + (level - DARK) * STEPS;
        const entry = place | 0;
        const below = table[entry] as number;
        const output = below + (place - entry) * ((table[entry + 1] as number) - below);
        y[x] = output;
        saturation = lesser(MAX_SATURATION_GAIN, output / level);
      } else {
        y[x] = whiteGain * level;
      }
      u[x] = saturation * (u[x] as number);
      v[x] = saturation * (v[x] as number);
    }
  }

  private tabulate(): Float64Array {
    const { top, feet, gains, gamma, whiteGain } = this;
    const table = new Float64Array(ENTRIES);
    for (let entry = 0; entry < table.length; entry++) {
      const level = entry < DARK_ENTRIES ? (entry * DARK) / DARK_ENTRIES : DARK + (entry - DARK_ENTRIES) / STEPS;
      const segment = Math.floor((level * SEGMENTS) / top);
      const above = Math.max(0, level - (segment * top) / SEGMENTS);
      const bent = segment < SEGMENTS ? (feet[segment] as number) + above * (gains[segment] as number) : level;
      table[entry] = whiteGain * bent ** gamma;
    }
    return table;
  }
}

/** Works out its curve when it is first needed, and has the past fields measured only if they bear on it. */
export class Luminance {
  private readonly figures: LuminanceFigures;
  private readonly settings: LuminanceSettings;
  private readonly memory: Memory;
  private transfer: Transfer | undefined;

  constructor(figures: LuminanceFigures, settings: LuminanceSettings, memory: Memory) {
    this.figures = figures;
    this.settings = settings;
    this.memory = memory;
  }

  process(line: Line): void {
    const { figures, settings } = this;
    const adaptive = settings.nonLinearity > 0 || settings.blackOffsetCorrection;
    this.transfer ??= new Transfer(figures, settings, adaptive ? this.memory.averages : NOTHING_YET);
    this.transfer.process(line);
  }

  adaptation(): Record<string, number | number[]> {
    return new Transfer(this.figures, this.settings, this.memory.averages).adaptation();
  }
}
