// What a chip measures of its input in one field. Its registers and its pixels both come from this.
import { SAMPLES_PER_LINE } from '../../../protocol/video.ts';
import { newLine } from '../video/line.ts';
import { bandOf, type Histogram, LEVELS, segmentsOf } from './histogram.ts';
import { type Signal, scale } from './signal.ts';

/** The black detector is preset to this in each retrace, so it is the largest offset that it can tell. */
export const MAX_BLACK_OFFSET = 0.25;
const DARK_LEVELS = MAX_BLACK_OFFSET * LEVELS;

export interface MeterSpec {
  readonly rangeV: number;
  /** The window is the product of two weights, each from 0 to 1. */
  across(sample: number): number;
  down(line: number, lines: number): number;
  /** How fast the black detector falls to a dark part's level, in fields. */
  readonly blackPeakFields: number;
  /** Sets `counts` to the share of each sample that the histogram takes. Without it, all count in full. */
  gate?(y: Float64Array, counts: Float64Array): void;
}

export interface Measurement {
  /** They sum to 1, or to 0 if nothing counted. */
  readonly levels: Float64Array;
  readonly histogram: Histogram;
  /** The share of the picture that counted. */
  readonly counted: number;
  readonly blackOffset: number;
  readonly peakWhite: number;
}

const line = newLine();
const counts = new Float64Array(SAMPLES_PER_LINE);
/** The share of the field that the window spends at each level, whatever its weight there. */
const dwell = new Float64Array(LEVELS);

function detectBlack(darkest: number, timeConstantFields: number): number {
  let held = MAX_BLACK_OFFSET;
  for (let level = DARK_LEVELS - 1; level >= 0; level--) {
    const fields = dwell[level] as number;
    const target = Math.max(level / LEVELS, darkest);
    if (fields > 0) held = target + (held - target) * Math.exp(-fields / timeConstantFields);
  }
  return held;
}

export class Meter {
  private readonly spec: MeterSpec;
  private across: Float64Array | undefined;
  private readonly known = new WeakMap<Signal, Measurement>();

  constructor(spec: MeterSpec) {
    this.spec = spec;
  }

  measure(signal: Signal): Measurement {
    const measurement = this.known.get(signal) ?? this.scan(signal);
    this.known.set(signal, measurement);
    return measurement;
  }

  private scan(signal: Signal): Measurement {
    const { spec } = this;
    const { frame } = signal;
    this.across ??= Float64Array.from(counts, (_, x) => spec.across(x));
    const { across } = this;
    const sampleShare = 1 / (frame.lines * SAMPLES_PER_LINE);
    const repeats = frame.measuredLines((n) => Math.ceil(spec.down(n, frame.lines)));
    const levels = new Float64Array(LEVELS);
    let darkest = Number.POSITIVE_INFINITY;
    let peakWhite = 0;
    dwell.fill(0);
    counts.fill(1);
    for (const [n, lineWeight] of frame.measuredLines((each) => spec.down(each, frame.lines))) {
      const time = (repeats.get(n) as number) * sampleShare;
      signal.draw(n, line);
      scale(line.y, signal.whiteV / spec.rangeV);
      spec.gate?.(line.y, counts);
      for (let x = 0; x < SAMPLES_PER_LINE; x++) {
        const weight = across[x] as number;
        if (weight === 0) continue;
        const y = line.y[x] as number;
        const level = bandOf(y, LEVELS);
        levels[level] = (levels[level] as number) + lineWeight * weight * (counts[x] as number);
        dwell[level] = (dwell[level] as number) + time;
        darkest = Math.min(darkest, y);
        peakWhite = Math.max(peakWhite, y);
      }
    }
    const total = levels.reduce((sum, count) => sum + count, 0);
    if (total > 0) scale(levels, 1 / total);
    const blackOffset = detectBlack(darkest, spec.blackPeakFields);
    return { levels, histogram: segmentsOf(levels), counted: total * sampleShare, blackOffset, peakWhite };
  }
}
