import { SAMPLES_PER_LINE } from '../../../protocol/video.ts';

/** One active line. Y is 0 for black and 1 for white; U is 0.493 (B−Y) and V is 0.877 (R−Y). */
export interface Line {
  readonly y: Float64Array;
  readonly u: Float64Array;
  readonly v: Float64Array;
}

export type Yuv = Readonly<Record<'y' | 'u' | 'v', number>>;

export const U_SCALE = 0.493;
export const V_SCALE = 0.877;
const RED_SHARE = 0.299;
const GREEN_SHARE = 0.587;
const BLUE_SHARE = 0.114;

export function newLine(): Line {
  const samples = (): Float64Array => new Float64Array(SAMPLES_PER_LINE);
  return { y: samples(), u: samples(), v: samples() };
}

export function fill(line: Line, { y = 0, u = 0, v = 0 }: Partial<Yuv>): void {
  line.y.fill(y);
  line.u.fill(u);
  line.v.fill(v);
}

export function clamp(value: number, min: number, max: number): number {
  return Math.min(max, Math.max(min, value));
}

/** 0 at `from`, 1 at `to`, straight between them and level beyond. */
export function rise(value: number, from: number, to: number): number {
  return clamp((value - from) / (to - from), 0, 1);
}

export function luminance(r: number, g: number, b: number): number {
  return RED_SHARE * r + GREEN_SHARE * g + BLUE_SHARE * b;
}

export function setRgb(line: Line, x: number, r: number, g: number, b: number): void {
  const y = luminance(r, g, b);
  line.y[x] = y;
  line.u[x] = U_SCALE * (b - y);
  line.v[x] = V_SCALE * (r - y);
}

export function red(y: number, v: number): number {
  return y + v / V_SCALE;
}

export function green(y: number, u: number, v: number): number {
  return y - ((RED_SHARE * v) / V_SCALE + (BLUE_SHARE * u) / U_SCALE) / GREEN_SHARE;
}

export function blue(y: number, u: number): number {
  return y + u / U_SCALE;
}
