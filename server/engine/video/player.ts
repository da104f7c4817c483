// Shows a clip, stretched over the whole screen. An image is a clip of one frame.
import { LIMITS } from '../../../protocol/limits.ts';
import { SECOND } from '../../../protocol/units.ts';
import { SAMPLES_PER_LINE } from '../../../protocol/video.ts';
import { type Drawing, oneLineInEight } from './frame.ts';
import { fill, U_SCALE, V_SCALE } from './line.ts';
import { Resampler } from './resample.ts';
import type { Clip, Plane } from './y4m.ts';

/** What a full swing of Cb and of Cr comes to, by Rec. 601. */
export const U_PER_CB = 1.772 * U_SCALE;
export const V_PER_CR = 1.402 * V_SCALE;

const row = new Float64Array(LIMITS.imageSide);

/** Draws one plane of a frame into one part of a line. */
type PlaneReader = (frameStart: number, parity: number, n: number, samples: Float64Array) => void;

function readerOf(clip: Clip, plane: Plane, lines: number, zero: number, scale: number): PlaneReader {
  const { bytes } = clip;
  const { width, height, stepX, stepY } = plane;
  const sampleBytes = Math.ceil(clip.bits / 8);
  const weave = clip.firstRow !== undefined && height > 1 ? 2 : 1;
  const across = new Resampler(width, SAMPLES_PER_LINE, clip.width / stepX, plane.cosited ? 0.5 - 0.5 / stepX : 0);
  const down = new Resampler(Math.floor(height / weave), lines, clip.height / stepY / weave);
  const rowBytes = width * sampleBytes;
  return (frameStart, parity, n, samples) => {
    const start = frameStart + plane.offset + (parity % weave) * rowBytes;
    for (let x = 0; x < width; x++) {
      const low = down.at(n, bytes, start + x * sampleBytes, weave * rowBytes);
      row[x] = sampleBytes === 1 ? low : low + 256 * down.at(n, bytes, start + 2 * x + 1, weave * rowBytes);
    }
    for (let x = 0; x < SAMPLES_PER_LINE; x++) samples[x] = (across.at(x, row) - zero) * scale;
  };
}

export class Player {
  private readonly clip: Clip;
  private readonly lines: number;
  private readonly readers: readonly PlaneReader[];
  /** An interlaced frame is shown as two pictures. */
  private readonly perFrame: number;

  constructor(clip: Clip, lines: number) {
    const unit = 2 ** (clip.bits - 8);
    const top = 2 ** clip.bits - 1;
    const [black, lumaSwing, chromaSwing] = clip.fullRange ? [0, top, top] : [16 * unit, 219 * unit, 224 * unit];
    this.clip = clip;
    this.lines = lines;
    this.perFrame = clip.firstRow === undefined ? 1 : 2;
    this.readers = clip.planes.map((plane, index) =>
      index === 0
        ? readerOf(clip, plane, lines, black, 1 / lumaSwing)
        : readerOf(clip, plane, lines, 128 * unit, (index === 1 ? U_PER_CB : V_PER_CR) / chromaSwing),
    );
  }

  get pictures(): number {
    return this.clip.frames.length * this.perFrame;
  }

  pictureAt(ageNs: number, repeat: boolean): number {
    const { frames, seconds } = this.clip.rate;
    // Fields start on whole nanoseconds, so one may start just before the frame that it is meant to show.
    const picture = Math.floor((((ageNs + 2) / SECOND) * frames * this.perFrame) / seconds);
    return repeat ? picture % this.pictures : Math.min(picture, this.pictures - 1);
  }

  drawing(picture: number): Drawing {
    const start = this.clip.frames[Math.floor(picture / this.perFrame)] as number;
    const parity = picture + (this.clip.firstRow ?? 0);
    const [readY, readU, readV] = this.readers;
    return {
      draw(n, line) {
        if (!readU) fill(line, {});
        readY?.(start, parity, n, line.y);
        readU?.(start, parity, n, line.u);
        readV?.(start, parity, n, line.v);
      },
      standIn: oneLineInEight(this.lines),
    };
  }
}
