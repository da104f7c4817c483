import { describe, expect, test } from 'vitest';
import { flat, hueOf, near, outOf, tint } from './support.ts';

/** Note 1 gives the apertures for a luminance of 75% and a saturation of 50%. */
function processed(fields, degrees, chroma = 0.25, y = 0.75) {
  const before = tint(degrees, chroma);
  const out = outOf('tda9178', flat(y, before), fields);
  const [u, v] = [out.u[360], out.v[360]];
  const moved = [u - before.u, v - before.v];
  return {
    y: out.y[360],
    hue: hueOf(u, v),
    chroma: Math.hypot(u, v),
    shift: Math.hypot(...moved),
    towards: hueOf(...moved),
  };
}

const acts = (...setUp) => processed(...setUp).shift > 1e-5;

/** The area of the UV plane within the chroma at which a feature stops. */
function area(fields, degrees, y) {
  let [inside, outside] = [0.01, 0.9];
  for (let step = 0; step < 12; step++) {
    const chroma = (inside + outside) / 2;
    if (acts(fields, degrees, chroma, y)) inside = chroma;
    else outside = chroma;
  }
  return inside ** 2;
}

describe('skin tone correction', () => {
  test.each([
    [0, 123],
    [1, 117],
  ])('with ASK = %i, hues turn towards %i° from both sides, and keep their saturation', (ASK, axis) => {
    const [below, on, above] = [-8, 0, 8].map((error) => processed({ DSK: 1, ASK }, axis + error));
    expect(on.hue).toBeCloseTo(axis, 3);
    expect(axis - below.hue).toBeCloseTo(above.hue - axis, 2);
    expect(above.hue - axis).toBeGreaterThan(0);
    expect(above.hue - axis).toBeLessThan(5);
    expect([above.chroma, above.y]).toEqual(near([0.25, 0.75], 5));
  });

  test('it leaves the darkest parts alone', () => {
    expect([0.04, 0.2].map((y) => acts({ DSK: 1 }, 130, 0.1, y))).toEqual([false, true]);
  });
});

test('green enhancement adds saturation along 208°, and leaves saturated green alone', () => {
  const [on, beside] = [208, 220].map((degrees) => processed({ DGR: 1 }, degrees, 0.15));
  expect([on.hue, on.towards, beside.towards]).toEqual(near([208, 208, 208], 1));
  expect(on.chroma).toBeGreaterThan(0.17);
  expect(acts({ DGR: 1 }, 208, 0.45)).toBe(false);
});

test('blue stretch moves colours near white towards 330°, and no others', () => {
  const towards = [processed({ DBL: 1 }, 0, 0, 1), processed({ DBL: 1 }, 100, 0.05, 0.9)].map((each) => each.towards);
  expect(towards).toEqual(near([330, 330], 1));
  expect([acts({ DBL: 1 }, 0, 0, 0.5), acts({ DBL: 1 }, 167, 0.3, 0.9)]).toEqual([false, false]);
});

test.each([
  [{ DSK: 1, SSK: 1 }, 123, 45],
  [{ DSK: 1, SSK: 1, WSK: 1 }, 123, 72],
  [{ DGR: 1 }, 208, 45],
  [{ DGR: 1, WGR: 1 }, 208, 72],
])('%j acts around %i° over an aperture of %i°', (fields, axis, aperture) => {
  const offsets = [-1, 1].flatMap((side) => [-0.5, 0.5].map((beyond) => side * (aperture / 2 + beyond)));
  expect(offsets.map((offset) => acts(fields, axis + offset))).toEqual([true, false, true, false]);
});

test.each([
  ['SSK', { DSK: 1 }, 130, 0.75],
  ['SGR', { DGR: 1 }, 208, 0.75],
  ['SBL', { DBL: 1 }, 90, 1],
])('%s makes the area 1.4 times as large', (bit, fields, degrees, y) => {
  expect(area({ ...fields, [bit]: 1 }, degrees, y) / area(fields, degrees, y)).toBeCloseTo(1.4, 1);
});

test.each([
  ['GGR', { DGR: 1 }, 0.15, 0.75],
  ['GBL', { DBL: 1 }, 0.02, 1],
])('%s makes the gain 1.6 times as high', (bit, fields, chroma, y) => {
  const [usual, more] = [0, 1].map((value) => processed({ ...fields, [bit]: value }, 208, chroma, y).shift);
  expect(more / usual).toBeCloseTo(1.6, 3);
});
