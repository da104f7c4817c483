import { describe, expect, test } from 'vitest';
import { WRITE_REGISTERS as TDA9170 } from '../../server/engine/devices/tda9170/registers.ts';
import { WRITE_REGISTERS as TDA9178 } from '../../server/engine/devices/tda9178/registers.ts';
import { chipOn, flat, histogramPattern, sine, tint } from './support.ts';

const SCENE = { pattern: 'landscape' };
const WHEEL = { pattern: 'wheel', y: 0.9, chroma: 0.5 };
const RED_DETAIL = sine(2, 0.2, tint(103, 0.4));
const BARS = { pattern: 'bars' };
const USER_WINDOW = { NL: 63, WD1: 1 };

/** For each field: a source that shows it, and the other fields that it needs. */
const WITNESSES = {
  tda9178: {
    AMS: [BARS],
    LDH: [SCENE, { NL: 63 }],
    CFS: [sine(3, 0.05), { PK: 63 }],
    FHS: [sine(2, 0.05), { PK: 63 }],
    WLB: [flat(0.3, { letterbox: true }), { BON: 1 }],
    VDC: [sine(2, 0.05, { y: 0.2 }), { PK: 63, CR: 20 }],
    DEM: [flat(0.25), { VG: 63 }],
    CD: [BARS],
    WPO: [histogramPattern('01103'), { NL: 63 }],
    OSP: [RED_DETAIL, { PK: 63, CDS: 1 }],
    DSK: [WHEEL],
    ASK: [WHEEL, { DSK: 1 }],
    WSK: [WHEEL, { DSK: 1 }],
    SSK: [WHEEL, { DSK: 1 }],
    DGR: [WHEEL],
    GGR: [WHEEL, { DGR: 1 }],
    WGR: [WHEEL, { DGR: 1 }],
    SGR: [WHEEL, { DGR: 1 }],
    DBL: [flat(1)],
    GBL: [flat(1), { DBL: 1 }],
    SBL: [flat(1, tint(0, 0.14)), { DBL: 1 }],
    CDS: [RED_DETAIL],
    CTI: [{ pattern: 'step', to: { y: 0.5, u: 0.3 } }],
    BON: [{ ...BARS, setup: 0.075 }],
    BT: [{ ...BARS, setup: 0.075 }, { NL: 63 }],
    NL: [SCENE],
    VG: [BARS],
    PK: [sine(2, 0.05)],
    SP: [{ pattern: 'step' }],
    CR: [sine(2, 0.05), { PK: 63 }],
    LW: [sine(1, 0.5), { SP: 63 }],
  },
  tda9170: {
    SLP: [BARS, { VG: 63 }],
    AMS: [BARS],
    WD1: [SCENE, { NL: 63, LWP: 0 }],
    WD2: [SCENE, { NL: 63 }],
    BON: [{ ...BARS, setup: 0.075 }],
    VG: [BARS],
    AG: [SCENE, { NL: 63 }],
    NL: [SCENE],
    LWS: [SCENE, USER_WINDOW],
    LWP: [SCENE, USER_WINDOW],
    FWS: [SCENE, USER_WINDOW],
    FWP: [SCENE, USER_WINDOW],
  },
};

describe.each([
  ['tda9178', TDA9178],
  ['tda9170', TDA9170],
])('every control field of the %s changes the picture', (type, registers) => {
  test.each(registers.flatMap(({ fields }) => fields))('$name', ({ name, width }) => {
    const [source, others] = WITNESSES[type][name];
    const [least, most] = [0, 2 ** width - 1].map((value) => {
      const tv = chipOn(type, source, { ...others, [name]: value });
      // Into the demonstration's off time.
      tv.advance('5s');
      expect(tv.fields('chip')[name]).toBe(value);
      return [60, 120, 180].flatMap((n) => Object.values(tv.line('chip', n).out).flat());
    });
    // More than one step of an 8-bit picture.
    expect(Math.max(...least.map((sample, index) => Math.abs(sample - most[index])))).toBeGreaterThan(1 / 255);
  });
});
