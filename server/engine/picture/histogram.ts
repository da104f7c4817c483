const SEGMENTS = 5;

/** The share of the samples in each of five equal bands, from black to white. */
export type Histogram = readonly number[];

export function histogramOf(luminance: Float64Array): Histogram {
  const counts = new Array<number>(SEGMENTS).fill(0);
  for (const y of luminance) {
    const segment = Math.min(SEGMENTS - 1, Math.max(0, Math.floor(y * SEGMENTS)));
    counts[segment] = (counts[segment] as number) + 1;
  }
  return counts.map((count) => count / luminance.length);
}

/** The share of the picture that would have to change band: 0 for equal histograms, 1 for disjoint ones. */
export function histogramChange(before: Histogram, after: Histogram): number {
  const change = before.reduce((sum, share, segment) => sum + Math.abs(share - (after[segment] as number)), 0) / 2;
  // Rounded, so that a change of exactly a threshold never passes it through rounding error.
  return Math.round(change * 1e9) / 1e9;
}
