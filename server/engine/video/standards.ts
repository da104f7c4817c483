import type { Standard } from '../../../protocol/video.ts';

export interface Timing {
  /** Nine half lines: the shortest span that is whole nanoseconds in every standard. */
  readonly nineHalfLinesNs: number;
  readonly linesPerField: number;
  readonly blankingLines: number;
  /** 1 for 1fH, 2 for 2fH. */
  readonly lineRate: 1 | 2;
}

const PAL: Timing = { nineHalfLinesNs: 288_000, linesPerField: 312.5, blankingLines: 25, lineRate: 1 };
const NTSC: Timing = { nineHalfLinesNs: 286_000, linesPerField: 262.5, blankingLines: 20, lineRate: 1 };

function doubledFieldRate(timing: Timing): Timing {
  return { ...timing, nineHalfLinesNs: timing.nineHalfLinesNs / 2, lineRate: 2 };
}

function progressive(timing: Timing): Timing {
  return {
    ...doubledFieldRate(timing),
    linesPerField: 2 * timing.linesPerField,
    blankingLines: 2 * timing.blankingLines,
  };
}

export const TIMINGS: Readonly<Record<Standard, Timing>> = {
  pal: PAL,
  secam: PAL,
  ntsc: NTSC,
  'pal-100': doubledFieldRate(PAL),
  'ntsc-120': doubledFieldRate(NTSC),
  'pal-progressive': progressive(PAL),
  'ntsc-progressive': progressive(NTSC),
};

/** The lines of a field that carry picture. A half line counts as one. */
export function activeLines(timing: Timing): number {
  return Math.ceil(timing.linesPerField - timing.blankingLines);
}

export function samplesPerNs(timing: Timing): number {
  return 0.0135 * timing.lineRate;
}

/** Not rounded. */
export function lineNs(timing: Timing): number {
  return (2 * timing.nineHalfLinesNs) / 9;
}

/** How long a count of whole or half lines lasts, to the nearest nanosecond however large the count. */
export function linesToNs(timing: Timing, lines: number): number {
  const nines = Math.floor((2 * lines) / 9);
  return nines * timing.nineHalfLinesNs + Math.round(((2 * lines - 9 * nines) * timing.nineHalfLinesNs) / 9);
}

/** The inverse of linesToNs: the whole and half lines that have begun by `ns`. */
export function nsToLines(timing: Timing, ns: number): number {
  const nearest = Math.round((2 * ns) / lineNs(timing)) / 2;
  return linesToNs(timing, nearest) <= ns ? nearest : nearest - 0.5;
}
