// Colour transient improvement: a wiper between the two ends of a pair of delay cells.
import { limited } from './branchless.ts';
import { load, MARGIN, newDelayLine } from './delay-line.ts';

/** At 1fH. Together the cells span the datasheet's test edge, of 260 ns from 10% to 90%. */
const CELL_NS = 220;
/** Takes the wiper from end to end within one sample of that edge. */
const DETECTOR_GAIN = 4;

const taps = newDelayLine();

export class ColourTransients {
  private readonly cell: number;

  constructor(samplesPerNs: number) {
    this.cell = Math.round(CELL_NS * samplesPerNs);
  }

  apply(samples: Float64Array): void {
    const early = (MARGIN - this.cell) | 0;
    const late = (MARGIN + this.cell) | 0;
    load(taps, samples);
    for (let x = 0; x < samples.length; x++) {
      const middle = samples[x] as number;
      const behind = middle - (taps[x + early] as number);
      const ahead = (taps[x + late] as number) - middle;
      // On a level or a peak there is no edge, and the wiper rests in the middle.
      if (behind * ahead <= 0) continue;
      const control = (DETECTOR_GAIN * (behind - ahead)) / (behind + ahead);
      samples[x] = middle + limited(control) * ahead - limited(-control) * behind;
    }
  }
}
