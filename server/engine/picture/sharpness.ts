// The TDA9178's sharpness improvement processor: peaking for detail, and the step improver for large edges.
import { clamp, type Line, rise } from '../video/line.ts';
import { redness } from './colour.ts';
import { contour, envelope, greater, lesser } from './contour.ts';
import { END, load, MARGIN, newDelayLine, tapAt } from './delay-line.ts';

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

/** Times are those at 1fH. Each of the first three is half a period of a centre frequency: 2, 3 and 1.18 MHz. */
const LOW_PEAKING_NS = 500 / 2;
const HIGH_PEAKING_NS = 500 / 3;
const STEP_DETECTOR_NS = 500 / 1.18;
/** How far the MINMAX generator sees each way, and so the most that a step can be moved. */
const MINMAX_NS = 140;

const PEAKING_GAIN = 10 ** (12 / 20);
const COLOUR_GAIN = 10 ** (6 / 20);
const MAX_SWING = 1.1;
const OVERSHOOT = (MAX_SWING - 1) / 2;
/** The step detector stays out of the datasheet's 10% test sine, whose swing is 0.2. */
const SMALLEST_STEP = 0.22;
const FULL_STEP = 0.4;
/** Gives a sine of 1 MHz its duty factors of 33% and 67%. */
const LINE_WIDTH_BIAS = 0.16;

const taps = newDelayLine();
const lowContour = newDelayLine();
const highContour = newDelayLine();
const min = newDelayLine();
const max = newDelayLine();

function cored(value: number, level: number): number {
  return value - (Math.abs(value + level) - Math.abs(value - level)) * 0.5;
}

function peak({ y, u, v }: Line, detail: Float64Array, settings: SharpnessSettings): void {
  const { colourDependent, overruleSmartPeaking, videoDependentCoring } = settings;
  const gain = PEAKING_GAIN * settings.peaking;
  // The coring level is that of the contour at its full gain.
  const coring = settings.coring / PEAKING_GAIN;
  for (let x = MARGIN; x < END; x++) {
    const sample = x - MARGIN;
    const level = taps[x] as number;
    const low = min[x] as number;
    const high = max[x] as number;
    const threshold = videoDependentCoring ? coring * greater(0.5, 2 - 0.75 * (low + high)) : coring;
    const colourGain = colourDependent ? COLOUR_GAIN * redness(u[sample] as number, v[sample] as number) : 0;
    const forColour = colourGain * cored(lowContour[x] as number, threshold);
    const unruled = overruleSmartPeaking ? forColour : 0;
    const ruledGain = overruleSmartPeaking ? gain : gain + colourGain;
    // The gain falls until a sine of this swing comes out at 110%.
    const asked = ruledGain * (high - low);
    const room = greater(0, MAX_SWING - (high - low));
    const share = asked > room ? room / asked : 1;
    const peaked = level + share * (gain * cored(detail[x] as number, threshold) + forColour - unruled);
    y[sample] = clamp(peaked, Math.min(level, -OVERSHOOT), Math.max(level, 1 + OVERSHOOT)) + unruled;
  }
}

/** Fades from `y` to the envelope's minimum or maximum, as far as the step detector sees a step. */
function improveSteps(y: Float64Array, { steepness, lineWidth }: SharpnessSettings, samplesPerNs: number): void {
  const detectorReach = (STEP_DETECTOR_NS / 2) * samplesPerNs;
  const reach = MINMAX_NS * samplesPerNs;
  const wholeReach = Math.floor(reach);
  const bias = LINE_WIDTH_BIAS * (2 * lineWidth - 1);
  for (let x = MARGIN; x < END; x++) {
    const step = Math.abs(tapAt(taps, x + detectorReach) - tapAt(taps, x - detectorReach));
    if (step <= SMALLEST_STEP) continue;
    const first = tapAt(taps, x - reach);
    const last = tapAt(taps, x + reach);
    let low = lesser(first, last);
    let high = greater(first, last);
    for (let tap = x - wholeReach; tap <= x + wholeReach; tap++) {
      low = lesser(low, taps[tap] as number);
      high = greater(high, taps[tap] as number);
    }
    const decision = (lowContour[x] as number) + bias * (high - low);
    // The fader switches within a sample, which so takes the share of its time that is spent on each side.
    const slope = Math.abs((lowContour[x + 1] as number) - (lowContour[x - 1] as number)) / 2;
    const improved = low + (high - low) * clamp(0.5 + decision / Math.max(slope, 0.01), 0, 1);
    const peaked = y[x - MARGIN] as number;
    y[x - MARGIN] = peaked + steepness * rise(step, SMALLEST_STEP, FULL_STEP) * (improved - peaked);
  }
}

/** `samplesPerNs` is how many samples pass in what the chip takes for a nanosecond at 1fH. */
export function sharpen(line: Line, settings: SharpnessSettings, samplesPerNs: number): void {
  const peaking = settings.peaking > 0 || settings.colourDependent;
  if (!peaking && settings.steepness === 0) return;
  load(taps, line.y);
  contour(taps, lowContour, LOW_PEAKING_NS * samplesPerNs);
  if (peaking) {
    if (settings.highPeaking) contour(taps, highContour, HIGH_PEAKING_NS * samplesPerNs);
    envelope(taps, min, max, Math.ceil(LOW_PEAKING_NS * samplesPerNs));
    peak(line, settings.highPeaking ? highContour : lowContour, settings);
  }
  if (settings.steepness > 0) improveSteps(line.y, settings, samplesPerNs);
}
