import { describe, expect, test, vi } from 'vitest';
import { watched } from '../findings/support.ts';
import { rig } from '../support/rig.ts';
import { ADC, camera, DAC, expectReplays, PORT } from './support.ts';

const powered = (tv) => Object.keys(tv.state().devices).filter((name) => tv.device(name).powered);

test('at power-on the picture is under AGC, with WB at 3.5 V, the gate off and the ALC in reset', () => {
  const { devices } = rig().state();
  expect(Object.keys(devices)).toEqual(['pic', 'hist', 'cam', 'cam.dac', 'cam.port', 'cam.adc']);
  expect(devices.cam).toMatchObject({
    addresses: [],
    pins: { WB: 3.5, GATE: 'high', GATEOUT: 'open', RESET: 'high', AGCLMT: 5, AGCSET: 'open', CLPLVLG: 2 },
    effective: { agc: true },
  });
  // 75% bars: white, and three bars at 75%, among eight.
  expect(devices.cam.pins.GIN).toBeCloseTo(0.25 * 0.40625, 4);
});

test('a settled module does no work for a field', () => {
  const cam = camera({ pins: { light: 0.1 } });
  cam.advance('10s');
  const pin = vi.spyOn(cam.bench.device('cam').pins, 'find');
  cam.advance('10s');
  expect(pin).not.toHaveBeenCalled();
  cam.port(0xfc);
  expect(pin).toHaveBeenCalled();
});

describe('addresses', () => {
  test('each part moves, by its address or by its straps, and stays wired', () => {
    const cam = camera({ parts: { dac: { pins: { A0: 'high' } }, port: { address: '3Fh' }, adc: { address: 0x4c } } });
    expect(cam.scan()).toEqual([0x21, 0x3f, 0x4c]);
    cam.write(0x3f, 0xfc);
    expect(cam.pin('WB')).toBe(2.4);
  });

  test.each([
    [{ address: 0x24 }, 'devices.cam.address: unknown key'],
    [{ parts: { dca: {} } }, 'devices.cam.parts.dca: unknown key "dca"; did you mean "dac"?'],
    [
      { parts: { port: { address: 0x70 } } },
      'parts.port.address: a PCF8574A cannot be at 0x70; that is the 8-bit spelling of 0x38',
    ],
    [{ parts: { adc: { address: 0x20 } } }, 'it can be at 0x48, 0x49'],
    [{ parts: { adc: { address: 0x49, pins: { A0: 'low' } } } }, 'the pins strap it to 0x48'],
    [{ parts: { adc: { pins: { AIN9: 1 } } } }, 'devices.cam.parts.adc.pins.AIN9: unknown PCF8591 pin'],
    [{ pins: { light: -1 } }, 'light: expected a number from 0 to 100'],
    [{ pins: { light: 'high' } }, 'this is no voltage'],
    [{ pins: { CONTA: 1 } }, 'neither low (up to 0.4 V) nor high (from 3.5 V)'],
    [{ pins: { YOUT: 1 } }, 'this pin is an output'],
    [{ pins: { WB: 3300 } }, 'expected volts from -100 to 100'],
  ])('%j is refused', (keys, message) => {
    expect(() => camera(keys)).toThrow(message);
  });
});

describe('power', () => {
  test('a cycle of the module resets every part', () => {
    const cam = camera();
    cam.dac(1, 56);
    cam.port(0xdc);
    cam.power('cam', 'cycle', '1s');
    expect([powered(cam), cam.scan(), cam.pin('REF2V')]).toEqual([[], [], 'open']);
    cam.advance('1s');
    expect([cam.scan(), cam.fields('cam.dac').DAC1, cam.pin('WB')]).toEqual([[DAC, PORT, ADC], 0, 3.5]);
  });

  test('a cycle of one part leaves the others, and the chip follows at once', () => {
    const cam = camera();
    cam.dac(1, 56);
    cam.port(0xdf);
    cam.power('cam.dac', 'off');
    expect([powered(cam), cam.pin('AGCCONT')]).toEqual([['cam', 'cam.port', 'cam.adc'], 0]);
    cam.power('cam.dac', 'on');
    expect([cam.pin('AGCCONT'), cam.effective().agc]).toEqual([0.3, false]);
    cam.power('cam.port', 'cycle');
    expect(cam.effective().agc).toBe(true);
  });
});

describe('faults', () => {
  test('one on the module hits all of its parts, and one on a part only that', () => {
    const cam = camera();
    const id = cam.inject({ kind: 'nack-address', device: 'cam' });
    expect(cam.scan()).toEqual([]);
    cam.call('liftFault', undefined, id);
    cam.inject({ kind: 'nack-address', device: 'cam.port' });
    expect(cam.scan()).toEqual([DAC, ADC]);
    cam.inject({ kind: 'power-off', device: 'cam', durationNs: '1ms' });
    expect(powered(cam)).toEqual([]);
    cam.advance('1ms');
    expect(powered(cam)).toHaveLength(4);
  });

  test("a stuck bit in the expander's latch reaches the chip", () => {
    const cam = camera();
    cam.inject({ kind: 'stuck-register-bit', device: 'cam.port', register: 'LATCH', bit: 1, value: 0 });
    cam.power('cam', 'cycle');
    expect(cam.pin('WB')).toBe(2.7);
    cam.port(0xfe);
    expect(cam.pin('WB')).toBe(2.4);
  });

  test('a register is named on its part', () => {
    expect(() => camera().inject({ kind: 'nack-data', device: 'cam', register: 'DAC1' })).toThrow(
      'name one of cam.dac',
    );
  });
});

describe('findings', () => {
  test('a pin beyond its rating is found once for each time that it goes there', () => {
    const cam = camera({ pins: { WB: 5, VCC: 5.2 } });
    expect(cam.verdict()).toEqual([]);
    for (const WB of [5.5, 6, 3, -0.1]) cam.set({ WB });
    cam.pins('cam.adc', { AIN0: 7 });
    expect(cam.findings()).toMatchObject([
      {
        rule: 'pin-range',
        count: 2,
        message: 'WB of cam (TL1051) is driven to 5.5 V. Keep it within its rating, 0 to 5 V',
      },
      { rule: 'pin-range', severity: 'error', device: 'cam.adc' },
    ]);
    expect(camera({ pins: { AGCCONT: 9 } }).verdict()).toEqual(['error pin-range']);
    expect(camera({ pins: { AGCCONT: 9 } }, { rules: { 'pin-range': 'off' } }).verdict()).toEqual([]);
  });

  test('no setting of the parts takes a pin there', () => {
    const cam = camera({ pins: { light: 100 } });
    cam.write(DAC, 0, ...Array(8).fill(63));
    cam.port(0x00);
    expect(cam.verdict()).toEqual([]);
  });

  test("0x70 is the expander's 8-bit spelling, except in a search for a TDA9178", () => {
    const verdictOf = (...addresses) => {
      const tv = watched({ devices: { cam: { type: 'tl1051' } } });
      for (const address of addresses) tv.attempt({ address, read: 1 });
      return tv.verdict();
    };
    expect([verdictOf(0x70), verdictOf(0x20, 0x70, 0x70)]).toEqual([['warning address-spelling'], []]);
  });
});

test('a run is traced part by part, and replays', () => {
  const cam = camera();
  cam.dac(1, 40);
  cam.port(0xdf);
  cam.set({ light: 0.5 });
  cam.advance('100ms');
  cam.adc(0);
  cam.power('cam.adc', 'cycle');
  const lines = [
    'cam.dac  write  DAC1=40',
    'cam.port  write  LATCH=0xDF',
    'cam.port  pin  P5=low',
    'cam  pin  light=0.5\n',
    'cam.adc  read  ADC=0x80',
  ];
  for (const line of lines) expect(cam.text()).toContain(line);
  expectReplays(cam);
});
