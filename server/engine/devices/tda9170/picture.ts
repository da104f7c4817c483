// What the TDA9170 measures, and its figures for the shared luminance processor. docs/picture.md says which curves are ours.
import { US } from '../../../../protocol/units.ts';
import { SAMPLES_PER_LINE } from '../../../../protocol/video.ts';
import { Luminance, type LuminanceFigures, MAX_BLACK_CORRECTION } from '../../picture/luminance.ts';
import type { Dynamics, Memory } from '../../picture/memory.ts';
import { Meter } from '../../picture/meter.ts';
import type { Processing } from '../../picture/signal.ts';
import { BURST_KEY_START_NS, LINE_BLANKING_NS } from '../../video/field.ts';
import { lineNs, samplesPerNs, type Timing } from '../../video/standards.ts';
import type { Settings, TimeConstants } from './settings.ts';
import type { Window } from './window.ts';

const FIGURES: LuminanceFigures = {
  // Note 1: up to +4 dB passes.
  headroom: 10 ** (4 / 20),
  minGain: 0.36,
  maxGain: 2.28,
  maxWhiteGain: 1.09,
  // "30% to 50% of the offset value is counteracted".
  blackCorrection: (offset, lift) => Math.min(MAX_BLACK_CORRECTION, (0.4 + 0.1 * lift) * offset),
};

const MISCOUNT_LEVEL = 0.05;
const MISCOUNT_ON_NS = 360;
const WHITE_FROM = 0.9;
const WHITE_UNTIL = 0.87;

export function dynamicsOf({ TAUBL, TAUHM }: TimeConstants): Dynamics {
  return { blackLoop: TAUBL, histogram: 3, amplitudeLoop: TAUHM };
}

/** The miscount detector: the histogram counts only for a moment after each change, and never near white. */
function countChanges(y: Float64Array, counts: Float64Array, onSamples: number): void {
  let reference = 0;
  let left = 0;
  let white = false;
  for (let x = 0; x < SAMPLES_PER_LINE; x++) {
    const level = y[x] as number;
    if (Math.abs(level - reference) > MISCOUNT_LEVEL) {
      reference = level;
      left = onSamples;
    }
    white = level > (white ? WHITE_UNTIL : WHITE_FROM);
    counts[x] = white ? 0 : Math.min(1, left);
    left = Math.max(0, left - 1);
  }
}

export function meterOf(rangeV: number, window: Window, timing: Timing, { TAUBP }: TimeConstants): Meter {
  const rate = samplesPerNs(timing);
  // A line's 720 samples are centred on the part that the sandcastle does not blank.
  const centreNs = (LINE_BLANKING_NS + lineNs(timing)) / 2 - BURST_KEY_START_NS;
  const within = (value: number, start: number, stop: number): number => Number(value >= start && value < stop);
  const usAt = (sample: number): number => (centreNs + (sample + 0.5 - SAMPLES_PER_LINE / 2) / rate) / US;
  return new Meter({
    rangeV,
    across: (sample) => within(usAt(sample), window.lineStartUs, window.lineStopUs),
    down: (line) => within(timing.blankingLines + line, window.fieldStartLine, window.fieldStopLine),
    blackPeakFields: TAUBP,
    gate: (y, counts) => countChanges(y, counts, MISCOUNT_ON_NS * rate),
  });
}

export function pictureOf(settings: Settings, memory: Memory): Processing {
  const fixed = { blackStretch: 1, followPeakWhite: false, whiteStretch: true };
  const luminance = new Luminance(FIGURES, { ...settings, ...fixed }, memory);
  return {
    rangeV: settings.inputRangeV,
    process: (line) => luminance.process(line),
    adaptation: () => luminance.adaptation(),
  };
}
