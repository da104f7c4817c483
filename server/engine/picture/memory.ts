// What a chip's capacitors hold: its measurements, averaged over the last fields.
import { histogramChange, LEVELS, segmentsOf } from './histogram.ts';
import type { Measurement, Meter } from './meter.ts';
import type { Signal } from './signal.ts';

/** Time constants, in fields. */
export interface Dynamics {
  readonly blackLoop: number;
  /** Beyond the mean of two fields, for a histogram that changes little. A cut is followed at once. */
  readonly histogram: number;
  /** The loop that keeps the sum of the segments constant, however little of the picture counts. */
  readonly amplitudeLoop: number;
}

export interface Averages {
  readonly levels: Float64Array;
  /** The sum of the segments: 1 once its loop has settled. */
  readonly amplitude: number;
  readonly blackOffset: number;
  readonly peakWhite: number;
}

/** After this many time constants a quarter of a percent is left, and the past is forgotten. */
const SETTLING = 6;
/** With less of the picture counting than this, the amplitude loop has run out of gain. */
const LEAST_COUNTED = 0.002;

export const NOTHING_YET: Averages = { levels: new Float64Array(LEVELS), amplitude: 0, blackOffset: 0, peakWhite: 1 };

interface Sighting {
  readonly signal: Signal;
  readonly meter: Meter;
}

/** How far a value moves towards its target in one field. */
function stepOf(timeConstantFields: number): number {
  return 1 - Math.exp(-1 / timeConstantFields);
}

function average(fields: readonly Measurement[], dynamics: Dynamics): Averages {
  let [previous] = fields;
  if (!previous) return NOTHING_YET;
  const levels = previous.levels.slice();
  let { blackOffset, counted } = previous;
  let averages = NOTHING_YET;
  for (const field of fields) {
    const earlier: Measurement = previous;
    // The mean of two fields cancels whatever alternates with the interlace.
    const pair = field.levels.map((share, level) => (share + (earlier.levels[level] as number)) / 2);
    const haste = Math.min(1, 2 * histogramChange(segmentsOf(levels), segmentsOf(pair)));
    const step = stepOf(dynamics.histogram * (1 - haste));
    for (let level = 0; level < LEVELS; level++) {
      levels[level] = (levels[level] as number) + step * ((pair[level] as number) - (levels[level] as number));
    }
    const nowCounted = (field.counted + earlier.counted) / 2;
    blackOffset += stepOf(dynamics.blackLoop) * (field.blackOffset - blackOffset);
    counted += stepOf(dynamics.amplitudeLoop) * (nowCounted - counted);
    const amplitude = nowCounted / Math.max(counted, LEAST_COUNTED);
    averages = { levels, amplitude, blackOffset, peakWhite: (field.peakWhite + earlier.peakWhite) / 2 };
    previous = field;
  }
  return averages;
}

/**
 * It keeps the last fields' recipes, and measures them only when the averages are asked for. It never changes, so that
 * asking cannot alter a later answer, and under a still picture it stays the same object.
 */
export class Memory {
  private readonly dynamics: Dynamics;
  /** Oldest first. */
  private readonly past: readonly Sighting[];
  /** The field that is being measured, which counts once it has ended. */
  private readonly present: Sighting | undefined;
  /** All that it remembers is what it sees now. */
  readonly settled: boolean;
  private result: Averages | undefined;

  constructor(dynamics: Dynamics, past: readonly Sighting[] = [], present?: Sighting) {
    this.dynamics = dynamics;
    this.past = past;
    this.present = present;
    this.settled = past.length > 0 && past.every((each) => each === present);
  }

  /** The memory once a field that shows `signal` has begun. */
  seeing(signal: Signal, meter: Meter): Memory {
    const { dynamics, past, present } = this;
    const same = present?.signal === signal && present.meter === meter;
    if (same && this.settled) return this;
    const { blackLoop, histogram, amplitudeLoop } = dynamics;
    const kept = 1 + Math.ceil(SETTLING * Math.max(blackLoop, histogram, amplitudeLoop));
    return new Memory(dynamics, present ? [...past.slice(-kept), present] : [], same ? present : { signal, meter });
  }

  get averages(): Averages {
    this.result ??= average(
      this.past.map(({ signal, meter }) => meter.measure(signal)),
      this.dynamics,
    );
    return this.result;
  }
}
