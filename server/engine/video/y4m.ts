// Reads the layout of a YUV4MPEG2 file: a header line, then for each frame a FRAME line and its planes.
import { FieldError, quote } from '../../../protocol/errors.ts';
import { LIMITS } from '../../../protocol/limits.ts';

export const Y4M_MAGIC = 'YUV4MPEG2 ';

export interface Plane {
  /** In bytes, from the start of a frame's data. */
  readonly offset: number;
  readonly width: number;
  readonly height: number;
  /** The pixels that one sample spans. */
  readonly stepX: number;
  readonly stepY: number;
  /** Whether a sample sits on its first pixel, and not in the middle of its span. */
  readonly cosited: boolean;
}

export interface Clip {
  readonly bytes: Uint8Array;
  readonly width: number;
  readonly height: number;
  /** `frames` of them pass in `seconds`. */
  readonly rate: { readonly frames: number; readonly seconds: number };
  /** The row that each frame's first field starts on, if it is interlaced. */
  readonly firstRow: 0 | 1 | undefined;
  readonly bits: number;
  readonly fullRange: boolean;
  /** Y, then Cb and Cr unless it is monochrome. */
  readonly planes: readonly Plane[];
  /** Where each frame's data starts. */
  readonly frames: readonly number[];
}

const LONGEST_LINE = 1024;
const CHROMA_STEPS: Readonly<Record<string, readonly [number, number]>> = {
  411: [4, 1],
  420: [2, 2],
  422: [2, 1],
  444: [1, 1],
};

function refuse(problem: string): never {
  throw new FieldError([], problem);
}

export function checkImageSize(width: number, height: number): void {
  if (width < 1 || height < 1) refuse(`it is ${width}×${height}, which is no picture`);
  if (width <= LIMITS.imageSide && height <= LIMITS.imageSide) return;
  refuse(`it is ${width}×${height}, and the limit is ${LIMITS.imageSide} each way; scale it down`);
}

/** Without its newline; undefined if it has none. */
function lineAt(bytes: Uint8Array, offset: number): string | undefined {
  const length = bytes.subarray(offset, offset + LONGEST_LINE).indexOf(0x0a);
  return length < 0 ? undefined : String.fromCharCode(...bytes.subarray(offset, offset + length));
}

function layout(format: string, width: number, height: number): { bits: number; planes: Plane[]; size: number } {
  const [, kind, variant, depth] =
    /^(mono|411|420|422|444)(?:(jpeg|mpeg2|paldv|alpha)|p?(9|10|12|14|16))?$/.exec(format) ??
    refuse(`its pixel format ${quote(format)} is unknown; convert it with ffmpeg -pix_fmt yuv420p`);
  const bits = Number(depth ?? 8);
  const planes: Plane[] = [];
  let size = 0;
  const add = (stepX: number, stepY: number): void => {
    const cosited = kind !== '420' || variant === 'mpeg2' || variant === 'paldv';
    const plane = { offset: size, width: Math.ceil(width / stepX), height: Math.ceil(height / stepY) };
    planes.push({ ...plane, stepX, stepY, cosited });
    size += plane.width * plane.height * Math.ceil(bits / 8);
  };
  add(1, 1);
  const steps = CHROMA_STEPS[kind as string];
  if (steps?.[0] === 2 && bits > 8 && width % 2 === 1) {
    refuse(`ffmpeg writes ${format} with bytes missing where the width is odd; scale it to an even width`);
  }
  if (steps) for (let count = 0; count < 2; count++) add(...steps);
  return { bits, planes, size: variant === 'alpha' ? size + width * height : size };
}

function findFrames(bytes: Uint8Array, start: number, size: number): number[] {
  const frames: number[] = [];
  for (let offset = start; offset < bytes.length; offset += size) {
    const line = lineAt(bytes, offset);
    const number = frames.length + 1;
    if (!line || !/^FRAME( |$)/.test(line)) refuse(`frame ${number} does not start with FRAME; the file is damaged`);
    offset += line.length + 1;
    if (offset + size > bytes.length) refuse(`it ends in the middle of frame ${number}; the file is cut short`);
    if (frames.push(offset) > LIMITS.clipFrames) refuse(`it has over ${LIMITS.clipFrames} frames; shorten it`);
  }
  return frames.length > 0 ? frames : refuse('it has no frames');
}

/** Throws a FieldError for a file that is not whole. */
export function readY4m(bytes: Uint8Array): Clip {
  const header = lineAt(bytes, 0);
  if (!header?.startsWith(Y4M_MAGIC)) refuse('it does not start with a Y4M header line');
  const words = header.slice(Y4M_MAGIC.length).split(' ');
  const tag = (letter: string): string | undefined => words.find((word) => word.startsWith(letter))?.slice(1);
  const side = (letter: string): number =>
    /^\d+$/.test(tag(letter) ?? '') ? Number(tag(letter)) : refuse(`its header has no whole number after ${letter}`);
  const [width, height] = [side('W'), side('H')];
  checkImageSize(width, height);
  const [frames = 0, seconds = 0] = (/^\d{1,10}:\d{1,10}$/.exec(tag('F') ?? '0:0') ??
    refuse(`its frame rate ${quote(tag('F'))} is not like 25:1`))[0]
    .split(':')
    .map(Number);
  const { bits, planes, size } = layout(tag('C') ?? '420jpeg', width, height);
  return {
    bytes,
    width,
    height,
    // 0:0 is the format's way to say "unknown".
    rate: frames > 0 && seconds > 0 ? { frames, seconds } : { frames: 25, seconds: 1 },
    firstRow: ({ It: 0, Ib: 1 } as const)[`I${tag('I')}` as 'It' | 'Ib'],
    bits,
    fullRange: words.includes('XCOLORRANGE=FULL'),
    planes,
    frames: findFrames(bytes, header.length + 1, size),
  };
}
