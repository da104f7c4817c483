// The TDA9178's colour vector processor. The datasheet gives the axes and the apertures; the rest of each shape is ours.
import type { Line } from '../video/line.ts';
import { limited } from './branchless.ts';

const RADIANS = Math.PI / 180;
const APERTURE_DEGREES = 45;
const MORE_GAIN = 1.6;
const MORE_WIDTH = 1.6;
const MORE_AREA = 1.4;

/** The share of a hue error that is taken away, next to the axis. */
const SKIN_PULL = 0.75;
/** Each reach is the length of (U, V) at which the feature has faded out. */
const SKIN_REACH = 0.42;
const GREEN_GAIN = 0.25;
const GREEN_REACH = 0.4;
const BLUE_SHIFT = 0.04;
const BLUE_REACH = 0.15;
const NEAR_WHITE = 0.7;
const BLUE_U = Math.cos(330 * RADIANS);
const BLUE_V = Math.sin(330 * RADIANS);
const PALEST_RED = 0.1;
const FULL_RED = 0.25;
/** Halfway between red and magenta. */
const RED_U = Math.cos(82 * RADIANS);
const RED_V = Math.sin(82 * RADIANS);

/** A wedge of the UV plane. */
export class Sector {
  readonly u: number;
  readonly v: number;
  readonly slope: number;
  readonly perArea: number;

  constructor(degrees: number, reach: number, wide: boolean, large: boolean) {
    this.u = Math.cos(degrees * RADIANS);
    this.v = Math.sin(degrees * RADIANS);
    this.slope = Math.tan(((wide ? MORE_WIDTH : 1) * APERTURE_DEGREES * RADIANS) / 2);
    this.perArea = 1 / ((large ? MORE_AREA : 1) * reach ** 2);
  }
}

/** 1 on the axis, falling to 0 at the sides, at the rim and in the dark. `outwards` is the square of the way to the rim. */
const weightOf = (offAxis: number, outwards: number, y: number): number =>
  (1 - offAxis * offAxis) * limited((4 / 3) * (1 - outwards)) * limited(5 * y - 0.25);

export function skinSector(degrees: number, wide: boolean, large: boolean): Sector {
  return new Sector(degrees, SKIN_REACH, wide, large);
}

export function greenSector(wide: boolean, large: boolean): Sector {
  return new Sector(208, GREEN_REACH, wide, large);
}

/** Turns hues towards the axis, and keeps their saturation. */
export function correctSkin({ y, u, v }: Line, { u: axisU, v: axisV, slope, perArea }: Sector): void {
  for (let x = 0; x < y.length; x++) {
    const along = (u[x] as number) * axisU + (v[x] as number) * axisV;
    const across = (v[x] as number) * axisU - (u[x] as number) * axisV;
    if (Math.abs(across) >= slope * along) continue;
    const squared = along * along + across * across;
    const left = across * (1 - SKIN_PULL * weightOf(across / (slope * along), squared * perArea, y[x] as number));
    const further = Math.sqrt(squared - left * left);
    u[x] = further * axisU - left * axisV;
    v[x] = further * axisV + left * axisU;
  }
}

/** Pushes colours outwards, parallel to the axis. */
export function enhanceGreen({ y, u, v }: Line, { u: axisU, v: axisV, slope, perArea }: Sector, strong: boolean): void {
  const push = (strong ? MORE_GAIN : 1) * GREEN_GAIN;
  for (let x = 0; x < y.length; x++) {
    const inU = u[x] as number;
    const inV = v[x] as number;
    const along = inU * axisU + inV * axisV;
    const across = inV * axisU - inU * axisV;
    if (Math.abs(across) >= slope * along) continue;
    const outwards = (inU * inU + inV * inV) * perArea;
    const shift = push * along * weightOf(across / (slope * along), outwards, y[x] as number);
    u[x] = inU + shift * axisU;
    v[x] = inV + shift * axisV;
  }
}

export function stretchBlue({ y, u, v }: Line, strong: boolean, large: boolean): void {
  const fullShift = (strong ? MORE_GAIN : 1) * BLUE_SHIFT;
  const perArea = 1 / ((large ? MORE_AREA : 1) * BLUE_REACH ** 2);
  for (let x = 0; x < y.length; x++) {
    const level = y[x] as number;
    if (level <= NEAR_WHITE) continue;
    const inU = u[x] as number;
    const inV = v[x] as number;
    const paleness = 1 - (inU * inU + inV * inV) * perArea;
    if (paleness <= 0) continue;
    const shift = fullShift * paleness * limited((level - NEAR_WHITE) * (1 / (1 - NEAR_WHITE)));
    u[x] = inU + shift * BLUE_U;
    v[x] = inV + shift * BLUE_V;
  }
}

/** 1 for saturated red and magenta, falling to 0 at 45° from their middle, and towards grey. */
export function findRed({ u, v }: Line, redness: Float64Array): void {
  for (let x = 0; x < u.length; x++) {
    const along = (u[x] as number) * RED_U + (v[x] as number) * RED_V;
    if (along <= PALEST_RED) {
      redness[x] = 0;
      continue;
    }
    const across = Math.abs((v[x] as number) * RED_U - (u[x] as number) * RED_V);
    redness[x] = limited((along - PALEST_RED) * (1 / (FULL_RED - PALEST_RED))) * limited(2 - (2 * across) / along);
  }
}
