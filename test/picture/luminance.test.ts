import { describe, expect, test } from 'vitest';
import { CHIPS, chipOn, flat, histogramPattern, near, outOf, program } from './support.ts';

const RAMP = { pattern: 'ramp' };

/** Y out for each Y in, read from the pixels of a ramp that is cut in before the chip has measured it. */
function curveOf(tv) {
  tv.until(tv.video({ source: RAMP }).effectiveNs);
  const { out } = tv.line('chip');
  return (y) => out.y[Math.round(719 * y)];
}

function segmentGains(tv, top = 1) {
  const curve = curveOf(tv);
  const [from, to] = [0.03, 0.17].map((y) => Math.round(719 * top * y) / 719);
  return [0, 1, 2, 3, 4].map((segment) => {
    const foot = Math.round((719 * top * segment) / 5) / 719;
    return (curve(foot + to) - curve(foot + from)) / (to - from);
  });
}

describe.each(CHIPS)('%s', (type) => {
  test.each(['bars', 'ramp', 'multiburst', 'landscape'])('at power-on, the Y of %s passes unchanged', (pattern) => {
    const line = chipOn(type, { pattern }, null, { snrDb: 30 }).line('chip');
    expect(new Set(line.in.y).size).toBeGreaterThan(500);
    expect(line.out.y).toEqual(line.in.y);
  });

  test.each([
    [0, 1.5],
    [32, 1],
    [63, 0.5],
  ])('VG = %i is a gamma of %d, which keeps black and white', (VG, gamma) => {
    const { y } = outOf(type, RAMP, { VG });
    const expected = y.map((_, x) => (x / 719) ** gamma);
    expect(y).toEqual(near(expected, 3));
    expect([y[0], y[719]]).toEqual([0, 1]);
  });

  test('saturation follows what gamma does to Y, up to twice', () => {
    const colourAt = (y, VG) => outOf(type, flat(y, { u: 0.1, v: -0.05 }), { VG });
    const gains = [colourAt(0.64, 63), colourAt(0.64, 0), colourAt(0.04, 63)].map(({ u, v }) => [
      u[9] / 0.1,
      v[9] / -0.05,
    ]);
    expect(gains).toEqual([near([1.25, 1.25]), near([0.8, 0.8]), near([2, 2])]);
  });

  test('a flat histogram leaves the curve straight, and NL = 0 leaves any so', () => {
    expect(segmentGains(chipOn(type, histogramPattern('11111'), { NL: 63 }))).toEqual(near([1, 1, 1, 1, 1], 1));
    expect(segmentGains(chipOn(type, histogramPattern('31100'), { NL: 0 }))).toEqual(near([1, 1, 1, 1, 1], 3));
  });

  test('the non-linear amplifier keeps black and white, and scales with NL', () => {
    const curve = curveOf(chipOn(type, histogramPattern('13100'), { NL: 63 }));
    expect([curve(0), curve(1)]).toEqual([0, 1]);
    const [full, third] = [63, 21].map((NL) => segmentGains(chipOn(type, histogramPattern('13100'), { NL }))[1]);
    expect((third - 1) / (full - 1)).toBeCloseTo(1 / 3, 2);
  });

  test('a segment that has the whole picture gets less gain than one that has three fifths', () => {
    const [alone, shared] = ['05000', '13100'].map(
      (digits) => segmentGains(chipOn(type, histogramPattern(digits), { NL: 63 }))[1],
    );
    expect(alone).toBeGreaterThan(1.1);
    expect(alone).toBeLessThan(shared - 0.5);
  });

  test('a histogram that alternates with the interlace gives a steady curve', () => {
    const scenes = ['31100', '11300'].map((digits) => ({ source: histogramPattern(digits), durationNs: '20ms' }));
    const tv = chipOn(type, { pattern: 'scenes', scenes, repeat: true }, { NL: 63 });
    const curves = [0, 1].map(() => {
      tv.advance('20ms');
      return tv.measure('chip', { bottom: 0 }).transfer;
    });
    expect(curves[1]).toEqual(near(curves[0], 2));
    expect(curves[0][20]).toBeGreaterThan(0.3);
  });

  test('black correction takes at most 10% off, and keeps white', () => {
    const { y } = outOf(type, { pattern: 'stripes', levels: [0.25, 0.25, 1] }, { BON: 1 });
    expect([y[100], y[700]]).toEqual(near([(0.25 - 0.1) / 0.9, 1], 3));
  });

  test('black correction leaves a picture that reaches black alone', () => {
    const line = chipOn(type, { pattern: 'stripes', levels: [0.5, 0, 0.1] }, { BON: 1 }).line('chip');
    expect(line.out.y).toEqual(near(line.in.y, 5));
  });

  test('with no sandcastle it keeps the curve that it had', () => {
    const tv = chipOn(type, histogramPattern('31100'), { NL: 63 });
    tv.video({ source: histogramPattern('01130'), sandcastle: false });
    tv.advance('1s');
    expect(segmentGains(tv)[0]).toBeGreaterThan(1.9);
  });

  test.each([
    ['the right range passes a small signal whole', 0, 1],
    ['the 1 V range leaves it dim', 1, { tda9178: 0.315, tda9170: 0.3 }[type]],
  ])('%s', (_, AMS, white) => {
    const { y } = outOf(type, RAMP, { AMS }, { levelV: { tda9178: 0.315, tda9170: 0.3 }[type] });
    expect([y[0], y[719]]).toEqual(near([0, white], 4));
  });
});

test.each([
  ['tda9178', 0.315, 0.45 / 0.315],
  ['tda9170', 0.3, 1.585],
])('a 1 V signal is clipped by the %s in its %d V range', (type, rangeV, limit) => {
  const { y } = outOf(type, RAMP, { AMS: 0 });
  expect([y[100], y[400], y[719]]).toEqual(near([100 / 719 / rangeV, limit, limit]));
});

describe('TDA9178', () => {
  test('segment gains run from 0.4 to 2', () => {
    const gains = segmentGains(chipOn('tda9178', histogramPattern('31100'), { NL: 63 }));
    expect([gains[0], gains[3], gains[4]]).toEqual(near([2, 0.4, 0.4]));
  });

  test.each([
    ['a gain of 1.1 to a bright picture', '01103', { NL: 63 }, 1.1],
    ['nothing with WPO = 1', '01103', { NL: 63, WPO: 1 }, 1],
    ['nothing with NL = 0', '01103', {}, 1],
    ['nothing to a dark picture', '31100', { NL: 63 }, 1],
  ])('white stretch gives %s', (_, digits, fields, white) => {
    expect(curveOf(chipOn('tda9178', histogramPattern(digits), fields))(1)).toBeCloseTo(white, 3);
  });

  test.each([
    [32, 0],
    [0, (0.1 - 0.08) / 0.92],
  ])('with VG = %i, a set-up of 0.1 comes out at %d before gamma', (VG, level) => {
    const { y } = outOf('tda9178', { pattern: 'bars', setup: 0.1 }, { BON: 1, VG });
    expect(y[700]).toBeCloseTo(level ** (VG === 0 ? 1.5 : 1), 4);
  });

  test('BT gives the darkest segment more gain, but only where there is a black offset', () => {
    const darkGain = (setup, BT) =>
      segmentGains(chipOn('tda9178', { ...histogramPattern('11210'), setup }, { NL: 63, BT }))[0];
    expect(darkGain(0, 63)).toBeCloseTo(darkGain(0, 0), 2);
    expect(darkGain(0.12, 32)).toBeGreaterThan(darkGain(0.12, 0) + 0.1);
    expect(darkGain(0.12, 63)).toBeGreaterThan(darkGain(0.12, 32) + 0.1);
  });

  test('with LDH the five segments span black to peak white', () => {
    const halved = {
      pattern: 'stripes',
      levels: [
        0.5,
        ...histogramPattern('31100')
          .levels.slice(1)
          .map((y) => y / 2),
      ],
    };
    const tv = chipOn('tda9178', halved, { NL: 63, LDH: 1 });
    const gains = segmentGains(tv, 0.5);
    expect([gains[0], gains[3], gains[4]]).toEqual(near([2, 0.4, 0.4]));
    expect([0.5, 0.8].map(curveOf(chipOn('tda9178', halved, { NL: 63, LDH: 1 })))).toEqual(near([0.5, 0.8]));
  });

  test('the window weighs the centre above the edges', () => {
    const bright = (place) => {
      const levels = Array.from({ length: 8 }, (_, index) => (index === place ? 0.9 : 0.1));
      return chipOn('tda9178', { pattern: 'stripes', levels }).measure('chip', { bottom: 0 }).adaptation.histogram[4];
    };
    expect([0, 1, 2, 3].map(bright)).toEqual(near([1 / 24, 3 / 24, 4 / 24, 4 / 24], 4));
  });

  test("WLB keeps a letterbox's bars from the black detector and the histogram", () => {
    const [plain, boxed] = [0, 1].map((WLB) => chipOn('tda9178', flat(0.3, { letterbox: true }), { BON: 1, WLB }));
    expect([plain, boxed].map((tv) => tv.line('chip').out.y[0])).toEqual(near([0.3, 0.2 / 0.9], 4));
    expect([plain, boxed].map((tv) => tv.measure('chip').adaptation.histogram[0])).toEqual(near([1 / 12, 0], 4));
  });

  test.each([
    [0, 5],
    [1, 2.5],
  ])(
    'with FHS = %i, DEM shows the features for %d s and then passes the picture unchanged for as long',
    (FHS, seconds) => {
      const all = { VG: 63, NL: 63, BON: 1, PK: 63, SP: 63, CTI: 1, CDS: 1, DSK: 1, DGR: 1, DBL: 1 };
      const plain = outOf('tda9178', { pattern: 'landscape' }, { FHS });
      const tv = chipOn('tda9178', { pattern: 'landscape' }, { ...all, FHS });
      const improved = tv.line('chip').out;
      program(tv, 'tda9178', { ...all, FHS, DEM: 1 });
      const startNs = tv.now();
      const seen = [0.99, 1.01, 1.99, 2.01].map((halves) => {
        tv.until(startNs + Math.round(halves * seconds * 1e9));
        return tv.line('chip').out;
      });
      expect(improved).not.toEqual(plain);
      expect(seen).toEqual([improved, plain, plain, improved]);
    },
  );
});

describe('TDA9170', () => {
  const histogramOf = (source, fields = {}, options = {}) =>
    chipOn('tda9170', source, fields, options).measure('chip', { bottom: 0 }).adaptation.histogram;

  test('the pattern 31100 gives segment gains from 0.36 to 2.28', () => {
    const gains = segmentGains(chipOn('tda9170', histogramPattern('31100'), { NL: 63 }));
    expect(gains).toEqual(near([2.28, 1, 1, 0.36, 0.36]));
  });

  test('the pattern 01103 gives a white stretch of 1.09', () => {
    expect(curveOf(chipOn('tda9170', histogramPattern('01103'), { NL: 63 }))(1)).toBeCloseTo(1.09, 2);
  });

  test.each([
    [0, 1.5, 0.3],
    [32, 1, 0.4],
    [63, 0.5, 0.5],
  ])('with VG = %i (gamma %d) it counteracts %d of a black offset', (VG, gamma, share) => {
    const level = outOf('tda9170', flat(0.15), { BON: 1, VG }).y[0] ** (1 / gamma);
    expect((0.15 - level) / (1 - level) / 0.15).toBeCloseTo(share, 3);
  });

  test.each([
    ['AG = 63', 0, { AG: 63 }, 3],
    ['a black offset of 19%', 0.19, {}, 1 + (1.5 * 0.19) / 0.25],
    ['the greater of the two, and not both', 0.19, { AG: 63 }, 3],
  ])('the darkest segment is weighted by %s', (_, black, fields, weight) => {
    const levels = Array.from({ length: 720 }, (_, x) => [black, 0.3, 0.5, 0.7, 0.3][x % 5]);
    const gains = segmentGains(chipOn('tda9170', { pattern: 'stripes', levels }, { NL: 63, ...fields }));
    expect((gains[0] - 0.36) / (gains[2] - 0.36)).toBeCloseTo(weight, 1);
  });

  test('the miscount detector counts edges, not areas', () => {
    // One wide stripe in the second segment, and two narrow ones each in the third and fourth.
    const levels = [...Array(20).fill(0), ...Array(36).fill(0.3), 0.5, 0.7, 0.5, 0.7, ...Array(12).fill(0.7)];
    expect(histogramOf({ pattern: 'stripes', levels })).toEqual(near([0, 0.2, 0.4, 0.4, 0]));
  });

  test.each([
    ['a change of 4%', [0.5, 0.54], 0],
    ['a change of 6%', [0.5, 0.56], 1],
    ['89% after a darker part', [0.5, 0.89], 0.5],
    ['91%', [0.5, 0.91], 1],
    ['88% after white', [0.5, 1, 0.88], 1],
    ['86% after white', [0.5, 1, 0.86], 0.5],
  ])('the miscount detector, on %s', (_, cycle, share) => {
    const levels = Array.from({ length: 720 }, (_, x) => cycle[x % cycle.length]);
    expect(histogramOf({ pattern: 'stripes', levels })[2]).toBeCloseTo(share, 2);
  });

  test.each([
    ['default', {}, [16, 663, 39, 199]],
    ["sandcastle's", { WD2: 1 }, [9, 710, 0, 287]],
    ['smallest user', { WD1: 1, LWS: 15, LWP: 0, FWS: 15, FWP: 0 }, [191, 285, 75, 195]],
  ])(
    'the %s window sees a black line just inside its edges, and none outside',
    (_, fields, [left, right, top, bottom]) => {
      const sees = (source, options) =>
        chipOn('tda9170', source, { BON: 1, ...fields }, { device: { TAUBP: 0 }, ...options }).measure('chip', {
          bottom: 0,
        }).adaptation.blackOffset === 0;
      const column = (x) => sees({ pattern: 'stripes', levels: Array(720).fill(0.5).with(x, 0) });
      // An image is measured in bands of eight lines, by the middle one.
      const band = (n) => {
        const rows = Array.from({ length: 288 }, (_, row) => (row >> 3 === n >> 3 ? 0 : 128));
        const file = Buffer.from([...Buffer.from('YUV4MPEG2 W1 H288 Cmono XCOLORRANGE=FULL\nFRAME\n'), ...rows]);
        return sees({ pattern: 'file', name: 'a' }, { files: { a: file.toString('base64') } });
      };
      expect([left - 1, left, right, right + 1].map(column)).toEqual([false, true, true, false]);
      expect([top - 8, top, bottom, bottom + 8].map(band)).toEqual([false, true, true, false]);
    },
  );

  test('asleep, it follows its pins and not its registers', () => {
    const tv = chipOn('tda9170', flat(0.25), { SLP: 0, VG: 0, AMS: 0 });
    const after = (pins) => {
      tv.pins('chip', pins);
      tv.advance('1s');
      return tv.line('chip').out.y[0];
    };
    const levels = [{}, { VARGAM: 3.25 }, { VARGAM: 2.5, BOF: 'high' }, { BOF: 'low', AMPSEL: 'low' }].map(after);
    expect(levels).toEqual(near([0.25, 0.5, 0.15 / 0.9, 0.25 / 0.3], 4));
  });

  test.each([
    [{ AMPNLA: 3.25 }, { NL: 63 }],
    [
      { AMPNLA: 3.25, ADGAM: 3.25 },
      { NL: 63, AG: 63 },
    ],
    [
      { AMPNLA: 3.25, DWS: 'low' },
      { NL: 63, WD2: 1 },
    ],
  ])('the pins %j do what %j does', (pins, fields) => {
    const scene = { pattern: 'landscape' };
    expect(outOf('tda9170', scene, null, { device: { pins } })).toEqual(outOf('tda9170', scene, fields));
  });

  test('at 2fH it measures nothing, though gamma still acts', () => {
    expect(outOf('tda9170', flat(0.25), { BON: 1, VG: 63 }, { standard: 'pal-100' }).y[0]).toBeCloseTo(0.5, 4);
  });

  test.each([4, 20])('TAUBL = %i: after as many fields, the correction has come all but 1/e of its way', (TAUBL) => {
    const tv = chipOn('tda9170', flat(0), { BON: 1 }, { device: { TAUBL } });
    tv.until(tv.video({ source: flat(0.2) }).effectiveNs + TAUBL * 20e6);
    const level = tv.line('chip').out.y[0];
    expect((0.2 - level) / (1 - level) / 0.08).toBeCloseTo(1 - Math.exp(-1), 3);
  });

  test('TAUBP: a dark part that lasts one time constant is 63% detected', () => {
    const levels = Array(10).fill(0.5).with(5, 0);
    const tv = chipOn('tda9170', { pattern: 'stripes', levels }, { WD2: 1 }, { device: { TAUBP: 0.1 } });
    expect(tv.measure('chip').adaptation.blackOffset).toBeCloseTo(0.25 * Math.exp(-1), 3);
  });

  test('TAUHM: when less of the picture counts, the curve flattens until the loop has made up for it', () => {
    const sparse = { pattern: 'stripes', levels: histogramPattern('31100').levels.slice(0, 20) };
    const gainAfter = (TAUHM, time) => {
      const tv = chipOn('tda9170', histogramPattern('31100'), { NL: 63 }, { device: { TAUHM } });
      tv.video({ source: sparse });
      tv.advance(time);
      return segmentGains(tv)[0];
    };
    expect(gainAfter(50, '200ms')).toBeLessThan(1.3);
    expect([gainAfter(1, '200ms'), gainAfter(50, '7s')].every((gain) => gain > 2.1)).toBe(true);
  });
});
