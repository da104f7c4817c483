import type { Frame } from '../video/frame.ts';
import type { Line } from '../video/line.ts';

/** Changes a line in place. */
export type Stage = (line: Line) => void;

/** What a chip does to the picture, with its settings and its measurements as they were at one moment. */
export interface Processing {
  /** The volts from black to white that it expects. Y reaches it scaled so that this is 1, and stays so scaled. */
  readonly rangeV?: number;
  /** `samplesPerNs` is the line's sample rate. */
  process(line: Line, samplesPerNs: number): void;
  /** Its other picture outputs, by pin. */
  readonly outputs?: Readonly<Record<string, Processing['process']>>;
  /** What it has measured and made of it, for those who look. */
  adaptation?(): Record<string, number | number[]>;
}

export function scale(samples: Float64Array, gain: number): void {
  if (gain !== 1) for (let x = 0; x < samples.length; x++) samples[x] = gain * (samples[x] as number);
}

/** A field's picture at one point of the board. It is a recipe that never changes: no pixel exists until it is drawn. */
export class Signal {
  readonly frame: Frame;
  /** The volts that Y = 1 stands for. */
  readonly whiteV: number;
  private readonly stages: readonly Stage[];

  constructor(frame: Frame, whiteV: number, stages: readonly Stage[] = []) {
    this.frame = frame;
    this.whiteV = whiteV;
    this.stages = stages;
  }

  followedBy(stage: Stage, whiteV = this.whiteV): Signal {
    return new Signal(this.frame, whiteV, [...this.stages, stage]);
  }

  /** `disturb` acts on the source, ahead of every chip. */
  draw(n: number, line: Line, disturb?: (n: number, line: Line) => void): void {
    this.frame.drawing.draw(n, line);
    disturb?.(n, line);
    for (const stage of this.stages) stage(line);
  }
}
