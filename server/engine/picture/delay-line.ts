// The stages run for every pixel, so they are written for V8: `| 0` keeps an index a bare integer in a loop, and their
// fractions live in objects, since passing one to a function would allocate.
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
  for (let x = 0; x < MARGIN; x++) {
    taps[x] = taps[MARGIN] as number;
    taps[END + x] = taps[END - 1] as number;
  }
}

export function load(taps: Float64Array, samples: Float64Array): void {
  taps.set(samples, MARGIN);
  fillMargins(taps);
}

const held = newDelayLine();

/** Makes lines later by a number of samples that need not be whole, nor positive. */
export class Delay {
  private readonly whole: number;
  private readonly part: number;

  constructor(samples: number) {
    this.whole = Math.floor(MARGIN - samples);
    this.part = MARGIN - samples - this.whole;
  }

  /** A straight line between two samples keeps an edge's centre in place, and adds no ringing. */
  apply(samples: Float64Array): void {
    const { part } = this;
    const whole = this.whole | 0;
    load(held, samples);
    let before = held[whole] as number;
    for (let x = 0; x < samples.length; x++) {
      const after = held[x + whole + 1] as number;
      samples[x] = before + part * (after - before);
      before = after;
    }
  }
}
