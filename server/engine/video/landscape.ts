// A hazy scene with something for every feature: a raised black, soft edges, fine texture, green, red, sand and near-white.
import { SAMPLES_PER_LINE } from '../../../protocol/video.ts';
import { scramble } from '../time/random.ts';
import { type Line, rise, setRgb } from './line.ts';

/** In picture heights. */
const WIDTH = 4 / 3;
const EDGE = 0.004;

const colour = { r: 0, g: 0, b: 0 };

function lattice(x: number, y: number): number {
  return scramble(Math.imul(x, 0x9e3779b1) ^ Math.imul(y + 1, 0x7f4a7c15)) / 2 ** 31 - 1;
}

/** Smooth, from −1 to 1, with features one unit across. */
function bumps(x: number, y: number): number {
  const left = Math.floor(x);
  const top = Math.floor(y);
  const across = (x - left) ** 2 * (3 - 2 * (x - left));
  const down = (y - top) ** 2 * (3 - 2 * (y - top));
  const upper = (1 - across) * lattice(left, top) + across * lattice(left + 1, top);
  const lower = (1 - across) * lattice(left, top + 1) + across * lattice(left + 1, top + 1);
  return (1 - down) * upper + down * lower;
}

function rough(x: number, y: number): number {
  return 0.6 * bumps(x, y) + 0.28 * bumps(2.3 * x, 2.3 * y) + 0.12 * bumps(5.1 * x, 5.1 * y);
}

/** Paints a shape, given how deep inside it the point is. */
function paint(depth: number, shade: number, r: number, g: number, b: number): void {
  const cover = rise(depth, -EDGE, EDGE);
  colour.r += cover * (shade * r - colour.r);
  colour.g += cover * (shade * g - colour.g);
  colour.b += cover * (shade * b - colour.b);
}

function box(x: number, y: number, halfWidth: number, halfHeight: number): number {
  return Math.min(halfWidth - Math.abs(x), halfHeight - Math.abs(y));
}

function paintDistance(x: number, y: number): void {
  paint(1, 1, 0.36 + 0.5 * y, 0.46 + 0.38 * y, 0.62 + 0.16 * y);
  paint(0.02 * (rough(3.5 * x + 9, 11 * y) - 0.32), 1, 0.84, 0.84, 0.84);
  const ridge = y - 0.4 - 0.13 * rough(3.2 * x + 2, 0.5);
  if (ridge > -EDGE) paint(ridge, 1 + 0.12 * rough(26 * x + 14 * y, 14 * y), 0.34, 0.37, 0.44);
}

function paintGround(x: number, y: number): void {
  const hill = y - 0.57 - 0.04 * Math.sin(3.4 * x + 0.6);
  if (hill < -EDGE) return;
  const grain = bumps(130 * x, 70 * y);
  paint(hill, 1 + 0.14 * rough(6 * x, 24 * y) + 0.1 * grain, 0.28, 0.34, 0.19);
  const path = 0.012 + 0.42 * (y - 0.74) - Math.abs(x - 0.92 + 1.3 * (y - 0.74) - 0.05 * Math.sin(24 * (y - 0.74)));
  paint(Math.min(path, y - 0.74), 1 + 0.06 * grain, 0.52, 0.42, 0.3);
}

/** From the middle of its wall. */
function paintBarn(x: number, y: number): void {
  if (Math.abs(x) > 0.2 || Math.abs(y) > 0.2) return;
  paint(box(x, y, 0.16, 0.08), 1 + 0.07 * Math.sin(420 * x), 0.52, 0.17, 0.17);
  paint(
    Math.min(box(x, y + 0.12, 1, 0.045), 0.25 + 0.8 * y - Math.abs(x)),
    1 + 0.1 * Math.sin(330 * y),
    0.2,
    0.2,
    0.22,
  );
  paint(box(x, y - 0.03, 0.03, 0.05), 1, 0.11, 0.1, 0.1);
  paint(box(Math.abs(x) - 0.1, y + 0.01, 0.022, 0.025), 1, 0.8, 0.8, 0.78);
}

/** From the middle of its crown. */
function paintTree(x: number, y: number): void {
  if (Math.abs(x) > 0.26) return;
  paint(box(x, y - 0.24, 0.012 + 0.02 * y, 0.14), 1, 0.16, 0.13, 0.11);
  if (Math.abs(y) > 0.26) return;
  const leaves = rough(30 * x + 40, 30 * y + 40);
  paint(0.17 + 0.05 * leaves - Math.sqrt(x * x + y * y), 1 + 0.3 * leaves - 0.9 * y, 0.17, 0.23, 0.13);
}

/** `y` runs from 0 at the top to 1 at the bottom. */
export function drawLandscape(y: number, line: Line): void {
  for (let sample = 0; sample < SAMPLES_PER_LINE; sample++) {
    const x = (WIDTH * sample) / SAMPLES_PER_LINE;
    paintDistance(x, y);
    paintGround(x, y);
    paintBarn(x - 0.92, y - 0.66);
    paintTree(x - 0.27, y - 0.45);
    setRgb(line, sample, colour.r, colour.g, colour.b);
  }
}
