import type { Field } from '../video/field.ts';
import type { Frame } from '../video/frame.ts';
import { fill } from '../video/line.ts';
import { samplesPerNs } from '../video/standards.ts';
import { type Processing, Signal, type Stage, scale } from './signal.ts';

/** A device, as the video signal meets it. One that is `beside` the path takes the source, and feeds no other chip. */
export interface Station {
  readonly videoRole: 'through' | 'beside' | 'none';
  /** Undefined while it has no power. */
  processing(): Processing | undefined;
  fail(hook: string, cause: unknown): void;
}

interface Passage {
  readonly input: Signal;
  readonly processing: Processing | undefined;
  readonly output: Signal;
}

const BLACK = {};

/** What a station does to the lines of `input`, for its main output or for another `pin`. Without power it gives black. */
export function stageOf(station: Station, input: Signal, pin?: string): Stage {
  const processing = station.processing();
  if (!processing) return (line) => fill(line, BLACK);
  const gain = input.whiteV / (processing.rangeV ?? input.whiteV);
  const rate = samplesPerNs(input.frame.timing);
  return (line) => {
    try {
      scale(line.y, gain);
      if (pin === undefined) processing.process(line, rate);
      else processing.outputs?.[pin]?.(line, rate);
    } catch (cause) {
      station.fail('process', cause);
    }
  };
}

/** The video signal's way through the chips, in the board's order. While nothing changes it gives the same signals. */
export class SignalPath {
  private readonly video: { readonly field: Field };
  private readonly stations: readonly Station[];
  private readonly sources = new WeakMap<Frame, Signal>();
  private readonly passages = new Map<Station, Passage>();

  constructor(video: { readonly field: Field }, stations: readonly Station[]) {
    this.video = video;
    this.stations = stations;
  }

  inputOf(station: Station): Signal {
    let signal = this.source();
    if (station.videoRole === 'beside') return signal;
    for (const earlier of this.stations) {
      if (earlier === station) break;
      if (earlier.videoRole === 'through') signal = this.pass(earlier, signal);
    }
    return signal;
  }

  private source(): Signal {
    const { frame, settings } = this.video.field;
    let signal = this.sources.get(frame);
    if (signal?.whiteV !== settings.levelV) {
      signal = new Signal(frame, settings.levelV);
      this.sources.set(frame, signal);
    }
    return signal;
  }

  private pass(station: Station, input: Signal): Signal {
    const processing = station.processing();
    const last = this.passages.get(station);
    if (last?.input === input && last.processing === processing) return last.output;
    const output = input.followedBy(stageOf(station, input), processing?.rangeV);
    this.passages.set(station, { input, processing, output });
    return output;
  }
}
