import { describe, expect, test } from 'vitest';
import { amplitudeAt, chipOn, flat, hueOf, near, riseNs, sine, viewer } from './support.ts';

const showing = (source, video = {}, board = {}) => viewer({ video: { source, ...video }, ...board });
const lineOf = (source, n = 144, video = {}) => showing(source, video).line('pic', n).in;

describe('patterns', () => {
  test('bars are 75% bars, at the angles of a vectorscope', () => {
    const { y, u, v } = lineOf({ pattern: 'bars' });
    const middles = Array.from({ length: 8 }, (_, bar) => 45 + 90 * bar);
    expect(middles.map((x) => y[x])).toEqual([1, 0.6645, 0.52575, 0.44025, 0.30975, 0.22425, 0.0855, 0]);
    expect(middles.slice(1, 7).map((x) => hueOf(u[x], v[x]))).toEqual(
      near([167.1, 283.5, 240.7, 60.7, 103.5, 347.1], 1),
    );
    expect([u[45], v[45], Math.hypot(u[495], v[495])]).toEqual(near([0, 0, 0.474], 3));
  });

  test('a flat line of the default board is exactly flat, and a ramp runs from black to white', () => {
    expect(new Set(lineOf(flat(0.3)).y)).toEqual(new Set([0.3]));
    const { y } = lineOf({ pattern: 'ramp' });
    expect([y[0], y[719], y.length]).toEqual([0, 1, 720]);
  });

  test('a sine is sampled at 13.5 MHz, or at 27 at 2fH', () => {
    expect(lineOf(sine(3.375, 0.25)).y.slice(0, 4)).toEqual([0.5, 0.75, 0.5, 0.25]);
    expect(lineOf(sine(6.75, 0.25), 0, { standard: 'pal-100' }).y.slice(0, 4)).toEqual([0.5, 0.75, 0.5, 0.25]);
  });

  test('a multiburst has six bursts, from 0.5 to 5 MHz', () => {
    const { y } = lineOf({ pattern: 'multiburst', amplitude: 0.2 });
    const bursts = [0.5, 1, 2, 3, 4, 5].map((mhz, index) => {
      const burst = y.slice(120 * index, 120 * index + 108).map((sample) => sample - 0.5);
      return 5 * amplitudeAt([...Array(90).fill(0), ...burst], mhz);
    });
    expect(bursts).toEqual(near(Array(6).fill(0.2), 3));
  });

  test('a step rises in its time, or at once', () => {
    expect(riseNs(lineOf({ pattern: 'step', riseNs: '1us' }).y)).toBeCloseTo(1000, -1);
    expect(lineOf({ pattern: 'step', riseNs: 0 }).y.slice(358, 362)).toEqual([0, 0, 1, 1]);
  });

  test('the wheel has U to the right and V upwards', () => {
    const [middle, top] = [144, 0].map((n) => lineOf({ pattern: 'wheel', chroma: 0.4 }, n));
    expect([middle.u[629], middle.v[629], middle.u[640], top.u[360], top.v[360]]).toEqual(near([0.4, 0, 0, 0, 0.4]));
  });

  test('set-up lifts black and keeps white, and a letterbox has bars of an eighth each', () => {
    const source = { pattern: 'ramp', setup: 0.075, letterbox: true };
    const ends = [35, 36, 251, 252].map((n) => lineOf(source, n).y).map((y) => [y[0], y[719]]);
    expect(ends).toEqual([
      [0, 0],
      [0.075, 1],
      [0.075, 1],
      [0, 0],
    ]);
  });

  test('a moving pattern goes so far each field from when it came on, and wraps round', () => {
    const still = lineOf({ pattern: 'landscape' }, 286);
    const tv = viewer();
    tv.until(tv.video({ source: { pattern: 'landscape', moveX: -5, moveY: 2 } }).effectiveNs + 60e6);
    expect(tv.line('pic', 4).in.y).toEqual([...still.y.slice(15), ...still.y.slice(0, 15)]);
  });

  test.each([
    ['pal', 288],
    ['ntsc', 243],
    ['pal-progressive', 575],
  ])('a %s field has %i active lines', (standard, lines) => {
    const tv = showing(flat(0.5), { standard });
    expect(tv.line('pic', lines - 1).in.y).toHaveLength(720);
    expect(() => tv.line('pic', lines)).toThrow(
      `n: a ${standard} field has active lines 0 to ${lines - 1}, not ${lines}`,
    );
  });
});

describe('noise', () => {
  test.each([44, 30, 20])('at %i dB it has that ratio to white, and no bias', (snrDb) => {
    const { meanY, deviationY } = showing(flat(0.5), { snrDb }).measure('pic').in;
    expect(-20 * Math.log10(deviationY)).toBeCloseTo(snrDb, 1);
    expect(meanY).toBeCloseTo(0.5, 2);
  });

  test('it is the same for one seed, field and line, and unrelated for any other', () => {
    const noise = (seed, field, n) => {
      const tv = showing(flat(0), { snrDb: 20 }, { seed });
      tv.advance(field * 20e6);
      return tv.line('hist', n).in.y;
    };
    const first = noise(1, 3, 7);
    const likeness = (other) => first.reduce((sum, y, x) => sum + y * other[x], 0) / (720 * 0.01);
    expect(noise(1, 3, 7)).toEqual(first);
    for (const other of [noise(2, 3, 7), noise(1, 4, 7), noise(1, 3, 8), noise(1, 7, 3)]) {
      expect(Math.abs(likeness(other))).toBeLessThan(0.15);
    }
  });

  test('peaking raises it, and coring takes that back', () => {
    const deviation = (fields) => chipOn('tda9178', flat(0.5), fields, { snrDb: 40 }).measure('chip').out.deviationY;
    expect(deviation({ PK: 63 })).toBeGreaterThan(0.025);
    expect(deviation({ PK: 63, CR: 30 })).toBeCloseTo(0.01, 3);
  });
});
