import { describe, expect, test } from 'vitest';
import { amplitudeAt, chipOn, crossings, decibels, near, outOf, riseNs, sine, tint } from './support.ts';

const out = (...setUp) => outOf('tda9178', ...setUp);
const RATES = { pal: 13.5, 'pal-100': 27 };
const RED = tint(103, 0.4);

/** Note 3: the contour is what the chip adds to a 10% sine. */
function contourGain(mhz, fields, { standard = 'pal', amplitude = 0.05, device, ...rest } = {}) {
  const line = chipOn('tda9178', sine(mhz, amplitude, rest), fields, { standard, device }).line('chip');
  const added = line.out.y.map((y, x) => y - line.in.y[x]);
  return amplitudeAt(added, mhz, RATES[standard]) / amplitude;
}

describe('peaking', () => {
  test.each([
    ['pal', { CFS: 0 }, 2],
    ['pal', { CFS: 1 }, 3],
    ['pal-100', { CFS: 0, FHS: 1 }, 4],
    ['pal-100', { CFS: 1, FHS: 1 }, 6],
    ['pal', { CFS: 0, FHS: 1 }, 4],
    ['pal-100', { CFS: 0, FHS: 0 }, 2],
  ])('in %s, %j gives 12 dB of contour, centred on %i MHz', (standard, fields, centre) => {
    const sweep = Array.from({ length: RATES[standard] * 1.6 }, (_, step) => (step + 1) / 4);
    const gains = sweep.map((mhz) => contourGain(mhz, { PK: 63, ...fields }, { standard }));
    expect(sweep[gains.indexOf(Math.max(...gains))]).toBe(centre);
    expect(decibels(Math.max(...gains))).toBeCloseTo(12, 2);
  });

  test('with the signal itself that makes 14 dB, for a 10% peak amplitude too, and whatever the steepness', () => {
    expect(decibels(amplitudeAt(out(sine(2, 0.1), { PK: 63, SP: 63 }).y, 2) / 0.1)).toBeCloseTo(13.95, 1);
  });

  test('PK runs from 0 to 100%', () => {
    expect([0, 21, 42].map((PK) => contourGain(2, { PK }))).toEqual(near([0, 3.98 / 3, (2 * 3.98) / 3]));
  });

  test.each([0.15, 0.3, 0.5])('a sine of amplitude %d comes out at no more than 110 per cent', (amplitude) => {
    const { y } = out(sine(2, amplitude, RED), { PK: 63, CDS: 1 });
    expect(Math.max(...y) - Math.min(...y)).toBeGreaterThan(1.05);
    expect(Math.max(...y) - Math.min(...y)).toBeLessThanOrEqual(1.1 + 1e-9);
    // By less gain, not by clipping.
    expect(amplitudeAt(y, 6)).toBeLessThan(0.02);
  });

  test('detail near white stays within the limit too', () => {
    expect(Math.max(...out(sine(2, 0.1, { y: 0.9 }), { PK: 63 }).y)).toBe(1.05);
  });
});

describe('coring', () => {
  test.each([
    [30, {}],
    [45, { readings: { coringMax: 45 } }],
  ])('CR = 63 takes %i per cent of full scale off the contour', (percent, device) => {
    const peak = (amplitude) =>
      Math.max(...out(sine(2, amplitude), { PK: 63, CR: 63 }, { device }).y.slice(20, 700)) - 0.5;
    const threshold = percent / 100 / 3.98;
    expect(peak(0.99 * threshold)).toBeCloseTo(0.99 * threshold, 3);
    expect(peak(0.12)).toBeGreaterThan(0.12 + 0.8 * 3.98 * (0.12 - threshold));
  });

  test('VDC cores the dark parts more than the bright ones', () => {
    const gains = (VDC) => [0.25, 0.8].map((y) => contourGain(2, { PK: 40, CR: 20, VDC }, { y }));
    const [dark, bright] = gains(0);
    expect(dark).toBeCloseTo(bright, 4);
    expect(gains(1)[0]).toBeLessThan(0.6 * dark);
    expect(gains(1)[1]).toBeGreaterThan(1.1 * bright);
  });
});

describe('colour dependent sharpness', () => {
  test.each([
    ['red', RED, 2],
    ['magenta', tint(61, 0.4), 2],
    ['pale red', tint(103, 0.05), 0],
    ['yellow', tint(167, 0.4), 0],
    ['green', tint(241, 0.4), 0],
    ['blue', tint(347, 0.4), 0],
  ])('on %s it has a contour gain of %j', (_, colour, gain) => {
    expect(contourGain(2, { CDS: 1 }, colour)).toBeCloseTo(gain, 1);
  });

  test.each([
    ['pal', 0, 2],
    ['pal-100', 1, 4],
  ])('in %s its 6 dB stay at the low centre, whatever CFS is', (standard, FHS, centre) => {
    const [below, at, above] = [0.9, 1, 1.1].map((share) =>
      contourGain(Math.round(share * centre * 20) / 20, { CDS: 1, CFS: 1, FHS }, { ...RED, standard }),
    );
    expect(decibels(at)).toBeCloseTo(6, 2);
    expect(Math.max(below, above)).toBeLessThan(at);
  });

  test('OSP lets it pass the 110% limit, and does nothing to the normal peaking', () => {
    const swing = (source, fields) => 2 * amplitudeAt(out(source, { PK: 63, ...fields }).y, 2);
    expect(swing(sine(2, 0.2, RED), { CDS: 1, OSP: 1 })).toBeGreaterThan(1.8);
    expect(swing(sine(2, 0.2, RED), { OSP: 1 })).toBe(swing(sine(2, 0.2, RED), {}));
  });
});

describe('the step improver', () => {
  const STEP = { pattern: 'step', riseNs: 200 };

  test('steepness shortens an edge to about one sample, with no overshoot and no shift', () => {
    const [plain, half, full] = [0, 32, 63].map((SP) => out(STEP, { SP, LW: 32 }).y);
    expect(riseNs(plain)).toBeCloseTo(210, -1.5);
    expect(riseNs(half)).toBeLessThan(0.9 * riseNs(plain));
    expect(riseNs(full)).toBeLessThan(80);
    expect([Math.min(...full), Math.max(...full)]).toEqual([0, 1]);
    expect(crossings(full, 0.5)).toEqual(near(crossings(plain, 0.5), -1));
  });

  test.each([
    ['pal', 0, 1, 0, 33],
    ['pal', 0, 1, 32, 50],
    ['pal', 0, 1, 63, 67],
    ['pal-100', 1, 2, 63, 67],
  ])(
    'in %s (FHS = %i), a sine of %i MHz with LW = %i has a duty factor of %i per cent',
    (standard, FHS, mhz, LW, percent) => {
      const { y } = out(sine(mhz, 0.5), { SP: 63, LW, FHS }, { standard });
      // From a sample in the dark half of a cycle, over 40 cycles.
      const edges = crossings(y.slice(10), 0.5).slice(0, 81);
      const highNs = edges.reduce((sum, ns, index) => (index % 2 === 1 ? sum + ns - edges[index - 1] : sum), 0);
      expect((100 * highNs) / (edges[80] - edges[0])).toBeCloseTo(percent, -0.2);
    },
  );

  test.each([
    ['pal', 0, 140],
    ['pal-100', 1, 70],
  ])('in %s (FHS = %i), line width moves a slow step by %i ns at most', (standard, FHS, most) => {
    const shifts = [1, 3, 5].map((slowness) => {
      const step = { pattern: 'step', riseNs: most * slowness };
      const [plain, wide] = [0, 63].map(
        (SP) => crossings(out(step, { SP, LW: 63, FHS }, { standard }).y, 0.5, RATES[standard])[0],
      );
      return plain - wide;
    });
    expect(Math.min(...shifts)).toBeGreaterThan(0);
    expect(Math.max(...shifts) / most).toBeCloseTo(1, 1);
  });
});

describe('chroma', () => {
  const EDGE = { pattern: 'step', from: { y: 0.3, u: -0.3, v: 0.3 }, to: { y: 0.7, u: 0.3, v: -0.3 }, riseNs: 260 };

  test.each([
    ['pal', 0, [40, 28, 16, 4, -8, -20, -32, -32]],
    ['pal-100', 1, [20, 14, 8, 2, -4, -10, -16, -16]],
  ])('in %s (FHS = %i), CD delays U and V by %j ns', (standard, FHS, delays) => {
    const measured = delays.map((_, CD) => {
      const { y, u, v } = out({ ...EDGE, riseNs: 1000 }, { CD, FHS }, { standard });
      return [u, v].map((part) => crossings(part, 0, RATES[standard])[0] - crossings(y, 0.5, RATES[standard])[0]);
    });
    expect(measured).toEqual(delays.map((ns) => near([ns, ns], 0)));
  });

  test('CTI shortens a 260 ns edge to about one sample, and keeps it in place', () => {
    const [plain, steep] = [0, 1].map((CTI) => out(EDGE, { CTI, CD: 3 }));
    for (const part of ['u', 'v']) {
      expect(riseNs(plain[part])).toBeGreaterThan(255);
      expect(riseNs(steep[part])).toBeLessThan(74);
      expect(crossings(steep[part], 0)).toEqual(near(crossings(plain[part], 0), -0.7));
    }
    expect(steep.y).toEqual(plain.y);
  });
});

test('SOUT has the luminance processing but no sharpening, 20 ns ahead of YOUT', () => {
  const step = { pattern: 'step', from: { y: 0.25, u: 0.1 }, to: { y: 0.64 }, riseNs: 1000 };
  const scavem = chipOn('tda9178', step, { VG: 63, PK: 63, SP: 63 }).line('chip', 0, 'SOUT').out;
  const { y } = out(step, { VG: 63 });
  expect([scavem.y[0], scavem.y[719], scavem.u[0]]).toEqual(near([0.5, 0.8, 0], 4));
  expect(riseNs(scavem.y)).toBeCloseTo(riseNs(y), -1);
  expect(crossings(scavem.y, 0.65)[0] - crossings(y, 0.65)[0]).toBeCloseTo(-20, 0);
});
