// Colour transient improvement: a wiper between the two ends of a pair of delay cells.
import { END, load, MARGIN, newDelayLine } from './delay-line.ts';

/** At 1fH. Together the cells span the datasheet's test edge, of 260 ns from 10% to 90%. */
const CELL_NS = 220;
/** Takes the wiper from end to end within one sample of that edge. */
const DETECTOR_GAIN = 4;

const taps = newDelayLine();

export function steepenColour(samples: Float64Array, samplesPerNs: number): void {
  const cell = Math.round(CELL_NS * samplesPerNs);
  load(taps, samples);
  for (let x = MARGIN; x < END; x++) {
    const middle = taps[x] as number;
    const behind = middle - (taps[x - cell] as number);
    const ahead = (taps[x + cell] as number) - middle;
    // On a level or a peak there is no edge, and the wiper rests in the middle.
    if (behind * ahead <= 0) continue;
    const control = (DETECTOR_GAIN * (behind - ahead)) / (behind + ahead);
    samples[x - MARGIN] = middle + (control > 0 ? Math.min(1, control) * ahead : Math.max(-1, control) * behind);
  }
}
