import { SAMPLES_PER_LINE } from '../../../protocol/video.ts';
import { luminance, U_SCALE, V_SCALE } from './line.ts';
import { U_PER_CB, V_PER_CR } from './player.ts';
import { Resampler } from './resample.ts';
import { Y4M_MAGIC } from './y4m.ts';

/** No standard shows more, and a trace must hold all that is kept. */
const MOST_ROWS = 576;
const TOP = 0xffff;
const MIDDLE = 0x8000;

/** An image of four bytes a pixel, laid over black, as one frame of 16-bit Y4M no larger than a screen. */
export function imageToY4m(fullWidth: number, fullHeight: number, rgba: Uint8Array): Uint8Array {
  const width = Math.min(fullWidth, SAMPLES_PER_LINE);
  const height = Math.min(fullHeight, MOST_ROWS);
  const across = new Resampler(fullWidth, width);
  const down = new Resampler(fullHeight, height);
  const row = new Float64Array(fullWidth);
  const [red, green, blue] = [0, 1, 2].map((channel) => {
    const narrow = new Float32Array(width * fullHeight);
    for (let y = 0; y < fullHeight; y++) {
      for (let x = 0, at = 4 * y * fullWidth; x < fullWidth; x++, at += 4) {
        row[x] = ((rgba[at + channel] as number) * (rgba[at + 3] as number)) / 255 ** 2;
      }
      for (let x = 0; x < width; x++) narrow[y * width + x] = across.at(x, row);
    }
    return narrow;
  }) as [Float32Array, Float32Array, Float32Array];

  const header = `${Y4M_MAGIC}W${width} H${height} F25:1 Ip C444p16 XCOLORRANGE=FULL\nFRAME\n`;
  const bytes = new Uint8Array(header.length + 6 * width * height);
  bytes.set(new TextEncoder().encode(header));
  const planes = new DataView(bytes.buffer, header.length);
  const put = (plane: number, pixel: number, value: number): void =>
    planes.setUint16(2 * (plane * width * height + pixel), Math.min(TOP, Math.round(value)), true);
  for (let y = 0; y < height; y++) {
    for (let x = 0; x < width; x++) {
      const r = down.at(y, red, x, width);
      const b = down.at(y, blue, x, width);
      const level = luminance(r, down.at(y, green, x, width), b);
      put(0, y * width + x, TOP * level);
      put(1, y * width + x, MIDDLE + (TOP * U_SCALE * (b - level)) / U_PER_CB);
      put(2, y * width + x, MIDDLE + (TOP * V_SCALE * (r - level)) / V_PER_CR);
    }
  }
  return bytes;
}
