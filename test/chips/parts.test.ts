import { describe, expect, test } from 'vitest';
import { read, START, STOP, write } from '../support/rig.ts';
import { alone } from './support.ts';

test.each([
  ['pcf8574', 0x20],
  ['pcf8574a', 0x38],
  ['pcf8591', 0x48],
  ['tda8444', 0x20],
])('a %s answers at %i plus its straps, and at 100 kHz at most', (type, base) => {
  for (let offset = 0; offset < 8; offset++) {
    const pins = { A0: 5 * (offset & 1), A1: 2.5 * (offset & 2), A2: 1.25 * (offset & 4) };
    expect(alone(type, { pins }).scan()).toEqual([base + offset]);
    expect(alone(type, { address: base + offset }).device('chip').address).toBe(base + offset);
  }
  const fast = alone(type, {}, { bus: { speedHz: 400_000 } });
  fast.acks(base);
  expect(fast.verdict()).toEqual(['error bus-too-fast']);
});

describe('PCF8574', () => {
  test('each written byte replaces the latch, which powers up as 0xFF', () => {
    const tv = alone('pcf8574');
    const pins = tv.watch('pin');
    expect(tv.read(0x20, 1)).toEqual([0xff]);
    tv.write(0x20, 0xfe, 0xfd);
    expect(pins.map(({ pin, value }) => `${pin} ${value}`)).toEqual(['P0 low', 'P0 high', 'P1 low']);
    expect(tv.read(0x20, 2)).toEqual([0xfd, 0xfd]);
    tv.power('chip', 'cycle');
    expect([tv.read(0x20, 1), tv.pin('P1')]).toEqual([[0xff], 'high']);
  });

  test('a read gives the pins, which either side can pull low', () => {
    const tv = alone('pcf8574', { pins: { P7: 'low', P0: 'high' } });
    tv.write(0x20, 0xfe);
    expect([tv.read(0x20, 1), tv.fields('chip').LATCH, tv.pin('P0')]).toEqual([[0x7e], 0xfe, 'low']);
  });

  test.each([
    ['a read', (tv) => tv.read(0x20, 1)],
    ['a write', (tv) => tv.write(0x20, 0xff)],
    ['the input going back', (tv) => tv.set({ P3: 'open' })],
  ])('INT falls at an input change, and %s clears it, though a probe does not', (_, clear) => {
    const tv = alone('pcf8574');
    tv.write(0x20, 0x0f);
    expect(tv.pin('INT')).toBe('high');
    tv.set({ P3: 'low' });
    tv.acks(0x20, 1);
    expect(tv.pin('INT')).toBe('low');
    clear(tv);
    expect(tv.pin('INT')).toBe('high');
  });

  test('a change after the byte was latched keeps INT low', () => {
    const tv = alone('pcf8574');
    tv.ops(START, write(0x41));
    tv.set({ P0: 'low' });
    expect([tv.ops(read(false), STOP)[0].byte, tv.pin('INT')]).toEqual([0xff, 'low']);
  });
});

describe('PCF8591', () => {
  // Steps of 10 mV.
  const pins = { VREF: 2.56, AIN0: 0.1, AIN1: 0.5, AIN2: 2.5, AIN3: 0.3 };
  const converted = (control, count, others = {}) =>
    alone('pcf8591', { pins: { ...pins, ...others } }).transfer(
      { address: 0x48, write: [control] },
      { address: 0x48, read: count },
    )[0];

  test('each byte is the conversion before, and the first is 0x80', () => {
    const tv = alone('pcf8591', { pins });
    expect(tv.read(0x48, 2)).toEqual([0x80, 10]);
    tv.set({ AIN0: 1 });
    tv.acks(0x48, 1);
    expect(tv.read(0x48, 2)).toEqual([10, 100]);
    tv.write(0x48, 0x01);
    expect(tv.read(0x48, 2)).toEqual([100, 50]);
  });

  test.each([
    [0x44, [10, 50, 250, 30, 10]],
    [0x54, [0xec, 20, 0x7f, 0xec]],
    [0x64, [10, 50, 0x7f, 10]],
    [0x74, [0xd8, 0x7f, 0xd8]],
  ])('control %i goes round the channels of its mode', (control, codes) => {
    expect(converted(control, codes.length + 1)).toEqual([0x80, ...codes]);
  });

  test('a channel that does not exist selects the highest, and then 0', () => {
    expect(converted(0x77, 3, { AIN2: 0.35 })).toEqual([0x80, 5, 0xd8]);
  });

  test('the scale runs from AGND to VREF, and stops at both ends', () => {
    expect(converted(0x44, 5, { AGND: 0.28, VREF: 1.56 }).slice(1)).toEqual([0, 44, 255, 4]);
    expect(converted(0x30, 2, { AIN1: 2 })[1]).toBe(0x80);
  });

  test('the bytes after the control go to the DAC, which shows only while it is enabled', () => {
    const tv = alone('pcf8591');
    tv.write(0x48, 0x00, 1, 0x80);
    expect(tv.pin('AOUT')).toBe('open');
    tv.write(0x48, 0x40);
    expect([tv.pin('AOUT'), tv.verdict()]).toEqual([2.5, []]);
  });

  test.each([0x80, 0x08])('control %i has a bit that must be 0', (control) => {
    const tv = alone('pcf8591');
    tv.write(0x48, control);
    expect(tv.verdict()).toEqual(['error reserved-bit']);
  });
});

describe('TDA8444', () => {
  const codes = (tv) => Object.values(tv.fields('chip'));

  test('instruction 0 counts up, F stays, and a read is NACKed', () => {
    const tv = alone('tda8444');
    tv.write(0x20, 0x02, 1, 2, 3);
    tv.write(0x20, 0xf7, 9, 63);
    expect([codes(tv), tv.acks(0x20, 1), tv.verdict()]).toEqual([[0, 0, 1, 2, 3, 0, 0, 63], false, []]);
  });

  test('an output is 0.3 V plus its share of VMAX', () => {
    const tv = alone('tda8444', { pins: { VMAX: 8 } });
    tv.write(0x20, 0x01, 32, 63);
    expect(['DAC0', 'DAC1', 'DAC2'].map(tv.pin)).toEqual([0.3, 4.3, 8.175]);
  });

  test('subaddresses 8 to F are ACKed and dropped, and F wraps to 0', () => {
    const tv = alone('tda8444');
    tv.write(0x20, 0x0e, 1, 2, 3);
    expect([codes(tv), tv.verdict()]).toEqual([[3, 0, 0, 0, 0, 0, 0, 0], ['warning write-past-end']]);
  });

  test('the top two bits are ignored', () => {
    const tv = alone('tda8444');
    tv.write(0x20, 0x00, 0xc5);
    expect([codes(tv)[0], tv.verdict()]).toEqual([5, ['warning dac-range']]);
  });

  test.each([
    ['ignore', undefined],
    ['nack', 'data-nack'],
  ])('another instruction sets nothing, under the reading %s', (otherInstructions, error) => {
    const tv = alone('tda8444', { readings: { otherInstructions } });
    expect(tv.attempt({ address: 0x20, write: [0x40, 5] }).error).toBe(error);
    expect([codes(tv)[0], tv.verdict()]).toEqual([0, ['warning reserved-instruction']]);
  });
});
