import { PNG } from 'pngjs';
import { expect } from 'vitest';
import { rig } from '../support/rig.ts';

// The datasheets' control tables, from D7 to D0, typed apart from the models' own. A number is a field's width.
const LAYOUTS = {
  tda9178: {
    address: 0x20,
    usual: { AMS: 1, VG: 0x20 },
    rows: [
      'DEM VDC WLB FHS CFS LDH - AMS',
      '- - OSP WPO - CD:3',
      'SGR WGR GGR DGR SSK WSK ASK DSK',
      '- - BON CTI CDS SBL GBL DBL',
      ...['BT', 'NL', 'VG', 'PK', 'SP', 'CR', 'LW'].map((name) => `- - ${name}:6`),
    ],
  },
  tda9170: {
    address: 0x68,
    usual: { SLP: 1, AMS: 1, VG: 0x20, LWS: 2, LWP: 14, FWS: 9, FWP: 4 },
    rows: ['- - - BON WD2 WD1 AMS SLP', '- - VG:6', '- - AG:6', '- - NL:6', 'LWS:4 LWP:4', 'FWS:4 FWP:4'],
  },
};

export const CHIPS = Object.keys(LAYOUTS);

/** Writes every register over I2C. The fields that are left out leave the picture as it is. */
export function program(tv, type, fields) {
  const { address, usual, rows } = LAYOUTS[type];
  const values = { ...usual, ...fields };
  const bytes = rows.map((row) =>
    row.split(' ').reduce((byte, cell) => {
      const [name, width = 1] = cell.split(':');
      return (byte << Number(width)) | (values[name] ?? 0);
    }, 0),
  );
  tv.write(address, 0x00, ...bytes);
}

/** A rig that can look at its chips. */
export function viewer(board = {}) {
  const tv = rig(board);
  return {
    ...tv,
    line: (device, n = 144, output = undefined) => tv.call('line', { n, output }, device),
    measure: (device, area = {}) => tv.call('measurements', area, device),
  };
}

/** One chip, `chip`, that has seen `source` for a second. With `fields` null, nothing is written to it. */
export function chipOn(type, source, fields = {}, { device = {}, files, ...video } = {}) {
  const tv = viewer({ video: { source, ...video }, files, devices: { chip: { type, ...device } } });
  if (fields) program(tv, type, fields);
  tv.advance('1s');
  return tv;
}

/** The middle line, as it comes out. */
export const outOf = (...setUp) => chipOn(...setUp).line('chip').out;

export const flat = (y, rest = {}) => ({ pattern: 'flat', y, ...rest });
export const sine = (mhz, amplitude, rest = {}) => ({ pattern: 'sine', mhz, y: 0.5, amplitude, ...rest });
export const tint = (degrees, chroma) => ({
  u: chroma * Math.cos((degrees * Math.PI) / 180),
  v: chroma * Math.sin((degrees * Math.PI) / 180),
});
export const hueOf = (u, v) => ((Math.atan2(v, u) * 180) / Math.PI + 360) % 360;
export const decibels = (gain) => 20 * Math.log10(gain);
export const near = (values, digits = 2) => values.map((value) => expect.closeTo(value, digits));

/**
 * Narrow stripes with a histogram such as "31100", in any window. Neighbours differ by over 5% and stay under 87%,
 * so that the TDA9170's miscount detector counts them all. The first segment reaches black, so there is no offset.
 */
export function histogramPattern(digits) {
  const segments = [...digits].flatMap((count, segment) => Array(Number(count)).fill(segment));
  const levels = Array.from({ length: 720 }, (_, x) => 0.2 * segments[x % 5] + (x % 2) * 0.06 + 0.001);
  return { pattern: 'stripes', levels };
}

/** The peak amplitude of one frequency. Samples 90 to 629 hold whole cycles of any multiple of 50 kHz. */
export function amplitudeAt(samples, mhz, sampleMHz = 13.5) {
  const sum = (wave) =>
    samples.slice(90, 630).reduce((total, y, x) => total + y * wave((2 * Math.PI * mhz * x) / sampleMHz), 0);
  return Math.hypot(sum(Math.sin), sum(Math.cos)) / 270;
}

/** Where the samples pass `level`, in nanoseconds. */
export function crossings(samples, level, sampleMHz = 13.5) {
  return samples.slice(1).flatMap((y, x) => {
    const before = samples[x];
    return before < level === y < level ? [] : [((x + (level - before) / (y - before)) * 1000) / sampleMHz];
  });
}

/** From 10% to 90% of an edge. */
export function riseNs(samples) {
  const at = (share) => crossings(samples, samples[0] + share * (samples.at(-1) - samples[0]))[0];
  return at(0.9) - at(0.1);
}

/** A Y4M file. Each frame is a list of bytes. */
export function y4m(header, ...frames) {
  return Buffer.concat([
    Buffer.from(`YUV4MPEG2 ${header}\n`),
    ...frames.flatMap((frame) => [Buffer.from('FRAME\n'), Buffer.from(frame)]),
  ]);
}

/** A PNG file. `colourAt` gives red, green, blue and alpha. */
export function png(width, height, colourAt) {
  const image = new PNG({ width, height });
  for (let pixel = 0; pixel < width * height; pixel++) {
    image.data.set(colourAt(pixel % width, Math.floor(pixel / width)), 4 * pixel);
  }
  return PNG.sync.write(image);
}

export const greyPng = (level) => png(4, 3, () => [level, level, level, 255]);

export function readPng(bytes) {
  const { width, height, data } = PNG.sync.read(Buffer.from(bytes));
  return { width, height, at: (x, y) => [...data.subarray(4 * (y * width + x), 4 * (y * width + x) + 3)] };
}
