// The TDA9178's colour vector processor. The datasheet gives the axes and the apertures; the rest of each shape is ours.
import { SAMPLES_PER_LINE } from '../../../protocol/video.ts';
import { type Line, rise } from '../video/line.ts';

const RADIANS = Math.PI / 180;
const APERTURE_DEGREES = 45;
const MORE_GAIN = 1.6;
const MORE_WIDTH = 1.6;
/** 40% more area. */
const MORE_REACH = Math.sqrt(1.4);

/** The share of a hue error that is taken away, next to the axis. */
const SKIN_PULL = 0.75;
/** Each reach is the length of (U, V) at which the feature has faded out. */
const SKIN_REACH = 0.42;
const GREEN_GAIN = 0.25;
const GREEN_REACH = 0.4;
const BLUE_SHIFT = 0.04;
const BLUE_REACH = 0.15;
const BLUE_U = Math.cos(330 * RADIANS);
const BLUE_V = Math.sin(330 * RADIANS);
/** Halfway between red and magenta. */
const RED_U = Math.cos(82 * RADIANS);
const RED_V = Math.sin(82 * RADIANS);

/** A wedge of the UV plane. */
export class Sector {
  readonly u: number;
  readonly v: number;
  private readonly slope: number;
  private readonly reach: number;

  constructor(degrees: number, reach: number, wide: boolean, large: boolean) {
    this.u = Math.cos(degrees * RADIANS);
    this.v = Math.sin(degrees * RADIANS);
    this.slope = Math.tan(((wide ? MORE_WIDTH : 1) * APERTURE_DEGREES * RADIANS) / 2);
    this.reach = large ? MORE_REACH * reach : reach;
  }

  /** 1 on the axis, falling to 0 at the sides, at the rim and in the dark. */
  weight(y: number, u: number, v: number): number {
    const halfWidth = this.slope * (u * this.u + v * this.v);
    const across = v * this.u - u * this.v;
    if (Math.abs(across) >= halfWidth) return 0;
    const offAxis = across / halfWidth;
    return (1 - offAxis * offAxis) * rise(Math.sqrt(u * u + v * v) / this.reach, 1, 0.5) * rise(y, 0.05, 0.25);
  }
}

export function skinSector(degrees: number, wide: boolean, large: boolean): Sector {
  return new Sector(degrees, SKIN_REACH, wide, large);
}

export function greenSector(wide: boolean, large: boolean): Sector {
  return new Sector(208, GREEN_REACH, wide, large);
}

/** Turns hues towards the axis, and keeps their saturation. */
export function correctSkin({ y, u, v }: Line, sector: Sector): void {
  for (let x = 0; x < SAMPLES_PER_LINE; x++) {
    const inU = u[x] as number;
    const inV = v[x] as number;
    const weight = sector.weight(y[x] as number, inU, inV);
    if (weight === 0) continue;
    const across = (1 - SKIN_PULL * weight) * (inV * sector.u - inU * sector.v);
    const along = Math.sqrt(inU * inU + inV * inV - across * across);
    u[x] = along * sector.u - across * sector.v;
    v[x] = along * sector.v + across * sector.u;
  }
}

/** Pushes colours outwards, parallel to the axis. */
export function enhanceGreen({ y, u, v }: Line, sector: Sector, strong: boolean): void {
  const push = strong ? MORE_GAIN * GREEN_GAIN : GREEN_GAIN;
  for (let x = 0; x < SAMPLES_PER_LINE; x++) {
    const inU = u[x] as number;
    const inV = v[x] as number;
    const weight = sector.weight(y[x] as number, inU, inV);
    if (weight === 0) continue;
    const shift = push * weight * (inU * sector.u + inV * sector.v);
    u[x] = inU + shift * sector.u;
    v[x] = inV + shift * sector.v;
  }
}

export function stretchBlue({ y, u, v }: Line, strong: boolean, large: boolean): void {
  const fullShift = strong ? MORE_GAIN * BLUE_SHIFT : BLUE_SHIFT;
  const reach = large ? MORE_REACH * BLUE_REACH : BLUE_REACH;
  for (let x = 0; x < SAMPLES_PER_LINE; x++) {
    const whiteness = rise(y[x] as number, 0.7, 1);
    if (whiteness === 0) continue;
    const inU = u[x] as number;
    const inV = v[x] as number;
    const shift = fullShift * whiteness * rise(Math.sqrt(inU * inU + inV * inV), reach, 0);
    u[x] = inU + shift * BLUE_U;
    v[x] = inV + shift * BLUE_V;
  }
}

/** 1 for saturated red and magenta, falling to 0 at 45° from their middle and towards grey. */
export function redness(u: number, v: number): number {
  const along = u * RED_U + v * RED_V;
  if (along <= 0.1) return 0;
  return rise(along, 0.1, 0.25) * rise(Math.abs(v * RED_U - u * RED_V) / along, 1, 0.5);
}
