import { SAMPLES_PER_LINE } from '../../../protocol/video.ts';

/** More than the longest tap, which is 250 ns at the 2fH sample rate. */
export const MARGIN = 8;
export const END = MARGIN + SAMPLES_PER_LINE;

/** Room for a line with a margin at each end, so that taps need no test for the edge. Sample 0 is at `MARGIN`. */
export function newDelayLine(): Float64Array {
  return new Float64Array(END + MARGIN);
}

/** The margins repeat the end samples. */
export function fillMargins(taps: Float64Array): void {
  taps.fill(taps[MARGIN] as number, 0, MARGIN);
  taps.fill(taps[END - 1] as number, END);
}

export function load(taps: Float64Array, samples: Float64Array): void {
  taps.set(samples, MARGIN);
  fillMargins(taps);
}

/** The signal between two samples. A straight line keeps an edge's centre in place, and adds no ringing. */
export function tapAt(taps: Float64Array, position: number): number {
  const whole = position | 0;
  const before = taps[whole] as number;
  return before + (position - whole) * ((taps[whole + 1] as number) - before);
}

const held = newDelayLine();

/** Makes a line later by a number of samples that need not be whole, nor positive. */
export function delay(samples: Float64Array, by: number): void {
  const whole = Math.floor(MARGIN - by);
  const part = MARGIN - by - whole;
  load(held, samples);
  for (let x = 0; x < SAMPLES_PER_LINE; x++) {
    const before = held[x + whole] as number;
    samples[x] = before + part * ((held[x + whole + 1] as number) - before);
  }
}
