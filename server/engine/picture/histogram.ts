export const SEGMENTS = 5;
/** Finer than the chips' segments, so that one measurement serves wherever their borders are put. */
export const LEVELS = 200;

/** The share of the picture in each of five bands, from black to white. */
export type Histogram = readonly number[];

/** Which of `count` equal bands a level is in. The margin keeps binary fractions from moving a border. */
export function bandOf(y: number, count: number): number {
  return Math.min(count - 1, Math.max(0, Math.floor(y * count + 1e-9)));
}

/** Gathers `levels` into five equal segments from `black` to `white`. The outer two take whatever lies beyond. */
export function segmentsOf(levels: Float64Array, black = 0, white = 1): Histogram {
  const below = (segment: number): number => {
    if (segment === 0) return 0;
    const border = segment === SEGMENTS ? LEVELS : LEVELS * (black + ((white - black) * segment) / SEGMENTS);
    let sum = 0;
    for (let level = 0; level < border; level++) sum += Math.min(1, border - level) * (levels[level] ?? 0);
    return sum;
  };
  return Array.from({ length: SEGMENTS }, (_, segment) => below(segment + 1) - below(segment));
}

/** The share of the picture that would have to change band: 0 for equal histograms, 1 for disjoint ones. */
export function histogramChange(before: Histogram, after: Histogram): number {
  const change = before.reduce((sum, share, segment) => sum + Math.abs(share - (after[segment] as number)), 0) / 2;
  // Rounded, so that a change of exactly a threshold never passes it through rounding error.
  return Math.round(change * 1e9) / 1e9;
}
