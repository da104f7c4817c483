// Limits and typical values are the datasheet's. A DAC's code n gives 0.3 V + n × 75 mV.
import { describe, expect, test } from 'vitest';
import { MS, US } from '../support/rig.ts';
import { camera, expectWithin } from './support.ts';

const db = (volts, reference = 0.25) => 20 * Math.log10(volts / reference);
const percent = (volts) => (100 * volts) / 0.34;
const only = (colour) => ({ SWR: 'low', SWG: 'low', SWB: 'low', [`SW${colour}`]: 'high' });

function gainToYsw(cam, colour) {
  cam.set(only(colour));
  return db(cam.pin('YSW'));
}

/** Gain from DAC1, and green alone on Y, so that the white balance plays no part. */
function manual(code, port = 0xdf, pins = {}) {
  const cam = camera({ pins: { ...only('G'), ...pins } });
  cam.dac(1, code);
  cam.port(port);
  return cam;
}

describe('white balance', () => {
  const TABLE = [
    { volts: 2.4, bits: 0, code: 28, red: [-3.7, -2.7], blue: [3.5, 4.5] },
    { volts: 2.7, bits: 1, code: 32, red: [-1.7, -0.6], blue: [1, 1.9] },
    { volts: 3, bits: 2, code: 36, red: [0.5, 1.5], blue: [-1.9, -0.8] },
    { volts: 3.5, bits: 3, code: 43, red: [2.6, 3.5], blue: [-4.4, -3.1] },
  ];

  test.each(TABLE)('CONTB and CONTA at $bits put $volts V on WB, with its gains', ({ volts, bits, red, blue }) => {
    const cam = camera();
    cam.port(0xfc | bits);
    expect(cam.pin('WB')).toBe(volts);
    expectWithin(gainToYsw(cam, 'R'), ...red);
    expectWithin(gainToYsw(cam, 'B'), ...blue);
    expect(gainToYsw(cam, 'G')).toBeCloseTo(0, 3);
  });

  test.each(TABLE)('DAC0 at $volts V gives the same gains, with CONTA and CONTB open', ({ code, red, blue }) => {
    const cam = camera();
    cam.dac(0, code);
    cam.port(0xef);
    expect([cam.pin('CONTA'), cam.pin('CONTB')]).toEqual(['open', 'open']);
    expectWithin(gainToYsw(cam, 'R'), ...red);
    expectWithin(gainToYsw(cam, 'B'), ...blue);
  });

  test('it runs straight between the points, and level beyond them', () => {
    const redAt = (WB) => gainToYsw(camera({ pins: { WB } }), 'R').toFixed(2);
    expect([0, 2.55, 3.25, 5].map(redAt)).toEqual(['-3.00', '-2.00', '2.00', '3.00']);
  });

  test("the reading blueSign: same follows the datasheet's other table", () => {
    expect(gainToYsw(camera({ readings: { blueSign: 'same' } }), 'B')).toBeCloseTo(4, 2);
  });

  test('it reaches ROUT only under the reading balancedOutputs: all', () => {
    expect(db(camera().pin('ROUT'))).toBeCloseTo(0, 2);
    expect(db(camera({ readings: { balancedOutputs: 'all' } }).pin('ROUT'))).toBeCloseTo(3, 2);
  });

  test('it can cancel a colour cast', () => {
    const cam = camera({ pins: { castR: 1.4125, castB: 0.631 } });
    expect([cam.pin('RIN'), cam.pin('GIN'), cam.pin('BIN')]).toEqual([0.353125, 0.25, 0.15775]);
    cam.port(0xfc);
    for (const colour of 'RGB') expect(gainToYsw(cam, colour)).toBeCloseTo(0, 2);
  });
});

describe('gain', () => {
  test.each([
    [1.5, 16, -1, 1, 0],
    [4.5, 56, 11.5, 14.5, 12.5],
  ])('AGCCONT at %f V is within its limits on every output', (volts, code, min, max, typical) => {
    const cam = manual(code);
    expect(cam.pin('AGCCONT')).toBe(volts);
    const gains = ['ROUT', 'GOUT', 'BOUT', 'YAGC'].map((pin) => db(cam.pin(pin)));
    for (const gain of gains) expectWithin(gain, min, max);
    expect(gains[0]).toBeCloseTo(typical, 2);
    expect(Math.max(...gains) - Math.min(...gains)).toBeLessThanOrEqual(0.5);
  });

  test('AGCLMT limits it to 0 dB at 0 V, and allows 12.5 dB at 5 V', () => {
    const cam = manual(56, 0x5f, { CLPLVLG: 2 });
    cam.dac(2, 63);
    expect(cam.pin('AGCLMT')).toBe(5);
    expect(db(cam.pin('YAGC'))).toBeGreaterThan(12.499);
    cam.dac(2, 36);
    expect(db(cam.pin('YAGC'))).toBeCloseTo(7.5, 2);
    cam.set({ AGCLMT: 0 });
    expect(db(cam.pin('YAGC'))).toBeLessThanOrEqual(0);
  });

  test('250 mV at YAGCIN is 100%: 250 mV at YAGC, and 340 mV at YOUT and YALC', () => {
    const cam = manual(16, 0xdf, { YAGCIN: 0.25, light: 0 });
    expect(['YAGC', 'YOUT', 'YALC'].map(cam.pin)).toEqual([0.25, 0.34, 0.34]);
    expect([cam.adc(0), cam.adc(1)]).toEqual([70, 70]);
  });
});

describe('the Y multiplex', () => {
  test('each channel has a third of the time', () => {
    const cam = camera({ pins: { WB: 2.85, RIN: 0.3, GIN: 0.15, BIN: 0 } });
    expect(cam.pin('YSW')).toBeCloseTo(0.15, 5);
    cam.set({ SWR: 'low', SWG: 'low', SWB: 'low' });
    expect(cam.pin('YSW')).toBe(0);
  });

  test('it is linear to 400%, and clips there', () => {
    expect([3.9, 4, 8].map((light) => camera({ pins: { ...only('G'), light } }).pin('YSW'))).toEqual([0.975, 1, 1]);
  });
});

describe('the white clip', () => {
  /** Where the straight part meets the compressed one, and how much that is compressed. */
  function knee(cam) {
    const at = (input) => {
      cam.set({ YCLAMP: (input / 100) * 0.25 });
      return percent(cam.pin('YOUT'));
    };
    expect(at(10)).toBeCloseTo(10, 2);
    const slope = (at(400) - at(300)) / 100;
    return { point: (at(300) - 300 * slope) / (1 - slope), compressionDb: -20 * Math.log10(slope) };
  }

  test('with WCPCONT open the knee is at 118%, and compresses by 13.5 to 17.5 dB', () => {
    const { point, compressionDb } = knee(camera());
    expect(point).toBeCloseTo(118, 1);
    expect(compressionDb).toBeCloseTo(15.5, 1);
  });

  test('DAC4 puts it at 236% with 3 V, and under 59% with 2 V', () => {
    const cam = camera();
    cam.port(0xbf);
    cam.dac(4, 36);
    expect(knee(cam).point).toBeCloseTo(236, 1);
    cam.dac(4, 23);
    expectWithin(knee(cam).point, 35, 59);
    cam.set({ WCPCONT: 2 });
    expect(knee(cam).point).toBeCloseTo(35, 1);
  });

  test('YOUT ends at 400%, and YALC at 800 mV', () => {
    const cam = manual(56, 0xdf, { light: 4, WCPCONT: 3 });
    expect([cam.pin('YOUT'), cam.pin('YALC')]).toEqual([1.36, 0.8]);
    expect([cam.adc(0), cam.adc(1)]).toEqual([255, 164]);
  });

  test('it bends the bright parts of a picture whose mean is under the knee', () => {
    // A ramp to 200%: the 41% of it that is over the knee loses 83% of its mean excess of 41%.
    const cam = camera({ pins: { ...only('G'), light: 2 } }, { video: { source: { pattern: 'ramp' } } });
    expect(percent(cam.pin('YALC'))).toBeCloseTo(100, 1);
    expect(percent(cam.pin('YOUT'))).toBeCloseTo(86, 0);
  });
});

describe('clamping and blanking', () => {
  test('unequal clamp levels feed through to YSW in the dark, and the Y clamp takes their mean out', () => {
    const cam = camera({ pins: { light: 0 } });
    expect([cam.pin('YSW'), cam.effective().feedthroughV]).toEqual([0, 0]);
    cam.write(0x24, 0x05, 23, 23, 23);
    cam.port(0x7f);
    expect([cam.pin('YSW'), cam.effective().feedthroughV]).toEqual([0.025, 0]);
    cam.dac(5, 25);
    expect(['ROUT', 'GOUT', 'YSW'].map(cam.pin)).toEqual([0.175, 0.025, 0.075]);
    expect(cam.effective().feedthroughV).toBeCloseTo(0.15, 6);
    expect(cam.pin('YOUT')).toBeCloseTo(0, 5);
  });

  test('PBL held high blanks every output', () => {
    expect(['RIN', 'ROUT', 'YSW', 'YOUT'].map(camera({ pins: { PBL: 'high' } }).pin)).toEqual([0.25, 0, 0, 0]);
  });

  test('with no clamp pulses the picture loses its mean level', () => {
    expect(camera({ pins: { PCL1: 'low' } }).pin('GOUT')).toBe(0);
    expect(['YAGC', 'YALC'].map(camera({ pins: { ...only('G'), PCL2: 'low' } }).pin)).toEqual([0.25, 0]);
  });

  test('the pulses follow the video timing', () => {
    const cam = camera();
    const at = (us) => {
      cam.until(100 * 64 * US + us * US);
      return [cam.effective().blanking, cam.effective().clamping];
    };
    expect([2, 8, 30].map(at)).toEqual([
      [true, false],
      [true, true],
      [false, false],
    ]);
  });
});

describe('the AGC', () => {
  function settled(light, setUp = (_cam) => {}) {
    const cam = camera({ pins: { ...only('G'), light, CLPLVLG: 2 } });
    setUp(cam);
    cam.advance('3s');
    return cam;
  }
  const withSetPoint = (code) => (cam) => {
    cam.write(0x24, 0x02, 63, code);
    cam.port(0x7f);
  };

  test.each([
    ['open', 24, 0.12, undefined],
    ['at 1.5 V', 12, 0.06, withSetPoint(16)],
    ['at 3.5 V', 41, 0.2, withSetPoint(43)],
  ])('with AGCSET %s it holds YAGC at %i%% of 250 mV', (_, setPoint, light, setUp) => {
    expect(settled(light, setUp).pin('YAGC') * 400).toBeCloseTo(setPoint, 0);
  });

  test('a step down in the light is followed over some fields, as the PCF8591 shows', () => {
    const cam = settled(0.2);
    const [level, control] = [cam.adc(0), cam.adc(2)];
    cam.set({ light: 0.1 });
    const levels = [0, 1, 2, 3, 4, 5].map((step) => {
      cam.advance(step * 60 * MS);
      return cam.adc(0);
    });
    // 24% of 340 mV, times 4, is 16.7 steps; 6 dB takes 1.44 V, which is 74.
    expect([level, levels[0], levels.at(-1)]).toEqual([17, 8, 17]);
    expectWithin(levels[1], 10, 14);
    expect(levels).toEqual(levels.toSorted((a, b) => a - b));
    expectWithin(cam.adc(2) - control, 69, 75);
  });

  test('it follows a change of scene', () => {
    const cam = settled(0.2);
    cam.video({ source: { pattern: 'flat', y: 0.5 } });
    cam.advance('3s');
    expect([cam.pin('GIN'), cam.adc(0)]).toEqual([0.025, 17]);
  });

  test('it runs out of range at 0 dB and 12.5 dB, and comes back from either', () => {
    for (const [light, gainDb] of [
      [4, 0],
      [0.01, 12.5],
    ]) {
      const cam = settled(light);
      expect(cam.effective().gainDb).toBe(gainDb);
      cam.set({ light: 0.12 });
      cam.advance('2s');
      expect(cam.adc(0)).toBe(17);
    }
  });

  test('its amplifier has 60 dB', () => {
    const outputFor = (AGCDET) => {
      const cam = camera({ pins: { AGCDET } });
      cam.advance('60s');
      return cam.pin('AGCOUT');
    };
    expect(db(outputFor(0.081) - outputFor(0.082), 0.001)).toBeCloseTo(60, 1);
  });

  test('it stands still with no sandcastle, and agcFields slows it', () => {
    const after = (keys, video) => {
      const cam = camera({ pins: { light: 0.1 }, ...keys }, { video });
      cam.advance('400ms');
      return cam.pin('AGCOUT');
    };
    expect(after({}, { sandcastle: false })).toBe(0.5);
    expect(after({ agcFields: 50 }, {})).toBeLessThan(1.5);
    expect(after({}, {})).toBeGreaterThan(4);
  });
});

describe('the gate, the ALC and the references', () => {
  test('GATEOUT floats until P2 goes low', () => {
    const cam = manual(16);
    expect(cam.pin('GATEOUT')).toBe('open');
    cam.port(0xdb);
    expect(cam.pin('GATEOUT')).toBe(0.34);
  });

  test('REF2V is 2 V and ALCREF 2.8 V', () => {
    expect(['REF2V', 'ALCREF'].map(camera().pin)).toEqual([2, 2.8]);
  });

  test('ALCDRV ramps to 3.5 V under 340 mV and to 0.5 V over it, until RESET discharges it', () => {
    const cam = manual(16, 0xdf, { light: 0.5 });
    cam.advance('1s');
    expect(cam.adc(3)).toBe(143);
    cam.port(0xd7);
    cam.advance('100ms');
    expectWithin(cam.pin('ALCDRV'), 2.9, 3.1);
    cam.advance('2s');
    expect([cam.pin('ALCDRV'), cam.adc(3)]).toEqual([3.5, 179]);
    cam.set({ light: 2 });
    cam.advance('2s');
    expect([cam.pin('ALCDRV'), cam.adc(3)]).toEqual([0.5, 26]);
    cam.port(0xdf);
    expect(cam.pin('ALCDRV')).toBe(2.8);
  });

  test('its amplifier has 60 dB', () => {
    const cam = camera({ alcFields: 3, pins: { RESET: 'low', 'ALC+': 2.8, 'ALC-': 2.801 } });
    cam.advance('4min');
    expect(db(2.8 - cam.pin('ALCDRV'), 0.001)).toBeCloseTo(60, 1);
  });

  test('with an iris it holds YALC at 340 mV', () => {
    const cam = camera({ iris: true, pins: { ...only('G'), light: 3 } });
    cam.port(0xd7);
    cam.advance('3s');
    expect(cam.pin('YALC')).toBeCloseTo(0.34, 2);
    expect(cam.effective().iris).toBeCloseTo(1 / 3, 2);
  });
});
