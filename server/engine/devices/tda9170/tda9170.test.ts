import { describe, expect, test } from 'vitest';
import { MS, rig, START, STOP, write } from '../../../../test/support/rig.ts';

const histRig = ({ pins = {}, readings = {}, ...board } = {}) =>
  rig({ ...board, devices: { hist: { type: 'tda9170', pins, readings } } });

function effectiveAfter(bytes, board = {}) {
  const tv = histRig(board);
  tv.write(0x68, 0x00, ...bytes);
  return tv.device('hist').effective;
}

const POWER_ON = {
  SLP: 0,
  AMS: 0,
  WD1: 0,
  WD2: 0,
  BON: 0,
  VG: 32,
  AG: 0,
  NL: 0,
  LWS: 2,
  LWP: 14,
  FWS: 9,
  FWP: 4,
  POR: 1,
};

describe('on the bus', () => {
  test('ADR chooses between 0x68 and 0x69', () => {
    const answers = (ADR) => [0xd0, 0xd2].filter((byte) => histRig({ pins: { ADR } }).ops(START, write(byte))[1].ack);
    expect(['open', 1.5, 3.5].map(answers)).toEqual([[0xd0], [0xd0], [0xd2]]);
  });

  test.each([
    [0x01, 'SLP'],
    [0x02, 'AMS'],
    [0x04, 'WD1'],
    [0x08, 'WD2'],
    [0x10, 'BON'],
  ])('control bit %i is %s, and the X bits do nothing', (byte, name) => {
    const tv = histRig();
    tv.write(0x68, 0x00, 0xe0 | byte);
    expect(tv.fields('hist')).toEqual({ ...POWER_ON, [name]: 1 });
  });

  test('the subaddress increments through all six registers, and a power cycle resets them', () => {
    const tv = histRig();
    tv.write(0x68, 0x01, 0xc1, 0xc2, 0xc3, 0x45, 0x67);
    expect(tv.fields('hist')).toMatchObject({ VG: 1, AG: 2, NL: 3, LWS: 4, LWP: 5, FWS: 6, FWP: 7 });
    expect([tv.read(0x68, 1), tv.read(0x68, 1)]).toEqual([[1], [0]]);
    tv.power('hist', 'cycle');
    expect(tv.fields('hist')).toEqual(POWER_ON);
  });

  test('a probe leaves POR set', () => {
    const tv = histRig();
    tv.ops(START, write(0xd1), STOP);
    expect(tv.read(0x68, 1)).toEqual([1]);
  });

  test('the readings for the X bits and for both ends apply', () => {
    expect(histRig().read(0x68, 2)).toEqual([0x01, 0xff]);
    expect(histRig({ readings: { undefinedBits: 'ones', readPastEnd: 'wrap' } }).read(0x68, 2)).toEqual([0xff, 0xfe]);
    expect(() => histRig({ readings: { writePastEnd: 'nack' } }).write(0x68, 0x05, 0, 0)).toThrow('NACKed data byte 3');
    expect(effectiveAfter([0, 0, 0, 0, 0, 0, 1]).mode).toBe('sleep');
    expect(effectiveAfter([0, 0, 0, 0, 0, 0, 1], { readings: { writePastEnd: 'wrap' } }).mode).toBe('bus');
  });
});

describe('sleep against bus mode', () => {
  const TRANSPARENT = {
    inputRangeV: 1,
    blackOffsetCorrection: false,
    gamma: 1,
    adaptiveGammaGain: 1,
    nonLinearity: 0,
    window: 'default',
  };
  const STRAPPED = { AMPSEL: 'low', BOF: 'high', DWS: 'low', VARGAM: 3.25, AMPNLA: 3.25, ADGAM: 3.25 };
  const FULL = {
    inputRangeV: 0.3,
    blackOffsetCorrection: true,
    gamma: 0.5,
    adaptiveGammaGain: 3,
    nonLinearity: 1,
    window: 'sandcastle',
  };

  test('asleep, the registers have no effect, and open pins are transparent', () => {
    expect(effectiveAfter([0x18, 63, 63, 63])).toMatchObject({ mode: 'sleep', ...TRANSPARENT });
  });

  test('asleep, the pins rule, also as they change', () => {
    const tv = histRig({ pins: STRAPPED });
    expect(tv.device('hist').effective).toMatchObject(FULL);
    tv.pins('hist', { VARGAM: 0, AMPNLA: 2.5 });
    expect(tv.device('hist').effective).toMatchObject({ gamma: 1.5, nonLinearity: 0.5 });
  });

  test('SLP = 1 hands every setting to the bus', () => {
    expect(effectiveAfter([0x19, 63, 63, 63])).toMatchObject({ mode: 'bus', ...FULL });
    expect(effectiveAfter([0x03], { pins: STRAPPED })).toMatchObject({ mode: 'bus', ...TRANSPARENT });
  });
});

describe('the window', () => {
  const windowOf = (bytes, board = {}) => {
    const { lineStartUs, lineStopUs, fieldStartLine, fieldStopLine } = effectiveAfter(bytes, board);
    return [lineStartUs, lineStopUs, fieldStartLine, fieldStopLine];
  };

  test.each([
    ['the default, whatever the registers say', [0x01, 32, 0, 0, 0xff, 0xff], [6.5, 54.5, 64, 64 + 161]],
    ["the sandcastle's", [0x09], [6, 58, 25, 312.5]],
    ["the user's, at its lowest", [0x05, 32, 0, 0, 0x00, 0x00], [4.5, 26.5, 10, 10 + 121]],
    ["the user's, whatever WD2 is", [0x0d, 32, 0, 0, 0xff, 0x0f], [19.5, 56.5, 10, 10 + 271]],
    ['cut short where it outruns the field', [0x05, 32, 0, 0, 0x2e, 0xff], [6.5, 54.5, 100, 312.5]],
  ])('is %s', (_, bytes, window) => {
    expect(windowOf(bytes)).toEqual(window);
  });

  test('is in 64ths of a line, so NTSC shortens it', () => {
    expect(windowOf([0x01], { video: { standard: 'ntsc' } })).toEqual([6.455, 54.122, 64, 225]);
  });

  test('measures nothing at 2fH or without a sandcastle', () => {
    const measuring = (video) => {
      const tv = histRig();
      tv.video(video);
      tv.until(20 * MS);
      return tv.device('hist').effective.measuring;
    };
    expect([{ standard: 'ntsc' }, { standard: 'pal-100' }, { sandcastle: false }].map(measuring)).toEqual([
      true,
      false,
      false,
    ]);
  });
});
