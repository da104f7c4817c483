// PNG files, in and out. They need zlib, so they stay outside the engine, which knows only Y4M and bare pixels.

import { createRequire } from 'node:module';
import { inflateSync } from 'node:zlib';
import type { PNG } from 'pngjs';
import { FieldError, messageOf, quote, SandbusError } from '../../protocol/errors.ts';
import { checkFileSize, type FileInfo } from '../../protocol/files.ts';
import { LIMITS } from '../../protocol/limits.ts';
import { pictureQuerySchema } from '../../protocol/picture.ts';
import { parse } from '../../protocol/schema.ts';
import type { Bench } from '../engine/bench.ts';
import { callControl } from '../engine/controls.ts';
import { type Bitmap, Look, sideBySide } from '../engine/looking.ts';
import { checkImageSize, readY4m, Y4M_MAGIC } from '../engine/video/y4m.ts';
import { imageToY4m } from '../engine/video/y4m-image.ts';

const PNG_MAGIC = '\x89PNG\r\n\x1a\n\0\0\0\rIHDR';
/** Where a PNG's header has these, and where it ends. */
const [WIDTH, HEIGHT, INTERLACE, HEADER_BYTES] = [16, 20, 28, 33];
const CHANNELS: Readonly<Record<number, number>> = { 2: 3, 4: 2, 6: 4 };
const RGB = 2;

/** Loaded for the first image, which spares every start. */
function pngjs(): typeof PNG {
  return createRequire(import.meta.url)('pngjs').PNG;
}

/** pngjs trusts a second header, pads data that is too short, and inflates an interlaced file without bound. */
function checkChunks(file: Buffer): void {
  const [width, height] = [file.readUInt32BE(WIDTH), file.readUInt32BE(HEIGHT)];
  checkImageSize(width, height);
  const parts: Buffer[] = [];
  for (let at = HEADER_BYTES, count = 1; at + 8 <= file.length; at += 12 + file.readUInt32BE(at)) {
    if (++count > LIMITS.pngChunks) throw new FieldError([], `it has over ${LIMITS.pngChunks} chunks; save it again`);
    const type = file.toString('latin1', at + 4, at + 8);
    if (type === 'IHDR') throw new Error('it has two headers');
    if (type === 'IDAT') parts.push(file.subarray(at + 8, at + 8 + file.readUInt32BE(at)));
  }
  const pixelBits = file.readUInt8(HEIGHT + 4) * (CHANNELS[file.readUInt8(HEIGHT + 5)] ?? 1);
  const least = height * (1 + Math.ceil((width * pixelBits) / 8));
  // The seven passes have twice as many rows, each with its filter byte and its padding.
  const most = least + (file[INTERLACE] ? 4 * height + 16 : 0);
  const { length } = inflateSync(Buffer.concat(parts), { maxOutputLength: most });
  if (length < least) throw new Error('its pixels end early');
}

function decodePng(file: Buffer): Uint8Array {
  let png: PNG;
  try {
    checkChunks(file);
    png = pngjs().sync.read(file);
  } catch (error) {
    throw error instanceof FieldError ? error : new FieldError([], `it is a damaged PNG (${messageOf(error)})`);
  }
  return imageToY4m(png.width, png.height, png.data);
}

/** A PNG or a Y4M file, checked and as a bench takes it. */
export function toY4m(name: string, bytes: Uint8Array): string {
  const file = Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
  const starts = (magic: string): boolean => file.toString('latin1', 0, magic.length) === magic;
  checkFileSize(file.length, name);
  try {
    if (starts(PNG_MAGIC)) return Buffer.from(decodePng(file)).toString('base64');
    if (!starts(Y4M_MAGIC)) throw new FieldError([], 'it is neither PNG nor Y4M; ffmpeg can convert it to either');
    readY4m(file);
    return file.toString('base64');
  } catch (error) {
    throw error instanceof FieldError ? new SandbusError('invalid', `${quote(name)}: ${error.message}`) : error;
  }
}

export function upload(bench: Bench, name: string, bytes: Uint8Array): FileInfo {
  return callControl(bench, 'upload', { name, y4m: toY4m(name, bytes) }) as FileInfo;
}

export function encodePng({ width, height, rgb }: Bitmap): Buffer {
  const Png = pngjs();
  const png = Object.assign(new Png(), { width, height, data: Buffer.from(rgb.buffer) });
  // Filter 2 takes each row from the one above, so a doubled line costs nothing.
  const options = { inputColorType: RGB, colorType: RGB, inputHasAlpha: false, filterType: 2 } as const;
  return Png.sync.write(png, { ...options, deflateLevel: 3, deflateStrategy: 0 });
}

export function pngOf(bench: Bench, device: string, query: unknown): Buffer {
  const { view, output } = parse(pictureQuerySchema, query);
  return bench.soundly(() => {
    const look = new Look(bench, device, output);
    return encodePng(view === 'both' ? sideBySide(look.bitmap('in'), look.bitmap('out')) : look.bitmap(view));
  });
}
