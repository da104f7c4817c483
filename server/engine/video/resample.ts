import { clamp } from './line.ts';

/** Stretches or shrinks a row or a column, with a triangular filter. At the same size it copies. */
export class Resampler {
  /** The inputs that make one output. */
  readonly taps: number;
  /** `taps` entries for each output. */
  readonly inputs: Int32Array;
  readonly weights: Float64Array;

  /** `span` is how many inputs the outputs cover, and `shift` moves every output along the inputs. */
  constructor(inputCount: number, outputCount: number, span = inputCount, shift = 0) {
    const step = span / outputCount;
    const radius = Math.max(1, step);
    this.taps = Math.ceil(2 * radius);
    this.inputs = new Int32Array(outputCount * this.taps);
    this.weights = new Float64Array(outputCount * this.taps);
    for (let output = 0; output < outputCount; output++) {
      const centre = (output + 0.5) * step - 0.5 + shift;
      const first = Math.floor(centre - radius) + 1;
      const weightOf = (tap: number): number => Math.max(0, radius - Math.abs(first + tap - centre));
      let sum = 0;
      for (let tap = 0; tap < this.taps; tap++) sum += weightOf(tap);
      for (let tap = 0; tap < this.taps; tap++) {
        this.inputs[output * this.taps + tap] = clamp(first + tap, 0, inputCount - 1);
        this.weights[output * this.taps + tap] = weightOf(tap) / sum;
      }
    }
  }

  /** Output number `output`, from inputs that lie `stride` apart in `values`, starting at `start`. */
  at(output: number, values: ArrayLike<number>, start = 0, stride = 1): number {
    const { taps, inputs, weights } = this;
    let sum = 0;
    for (let tap = output * taps; tap < (output + 1) * taps; tap++) {
      sum += (weights[tap] as number) * (values[start + stride * (inputs[tap] as number)] as number);
    }
    return sum;
  }
}
