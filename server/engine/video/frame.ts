import type { Line } from './line.ts';
import { activeLines, type Timing } from './standards.ts';

/** How to draw a picture. */
export interface Drawing {
  /** Overwrites `line` with active line `n`. */
  draw(n: number, line: Line): void;
  /** The line that stands for line `n` in statistics: one just like it, or failing that a neighbour. */
  standIn(n: number): number;
}

const MEASURED_LINE_STEP = 8;

/** The `standIn` of a picture whose lines all differ. */
export function oneLineInEight(lines: number): (n: number) => number {
  return (n) => Math.min(lines - 1, n - (n % MEASURED_LINE_STEP) + MEASURED_LINE_STEP / 2);
}

/** What the source shows for a field, without its noise. A picture that stays is the same object, so caches hang on it. */
export class Frame {
  readonly timing: Timing;
  readonly lines: number;
  readonly drawing: Drawing;

  constructor(timing: Timing, drawing: Drawing) {
    this.timing = timing;
    this.lines = activeLines(timing);
    this.drawing = drawing;
  }

  /** The lines that statistics need, each with the summed weight of those that it stands for. */
  measuredLines(weightOf: (n: number) => number): Map<number, number> {
    const weights = new Map<number, number>();
    for (let n = 0; n < this.lines; n++) {
      const weight = weightOf(n);
      if (weight <= 0) continue;
      const standIn = this.drawing.standIn(n);
      weights.set(standIn, (weights.get(standIn) ?? 0) + weight);
    }
    return weights;
  }
}
