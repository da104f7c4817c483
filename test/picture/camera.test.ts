import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { createBench } from '../../firmware-harness/index.ts';
import { flat, near, readPng, viewer } from './support.ts';

const OUTPUTS = ['ROUT', 'GOUT', 'BOUT', 'YOUT'];
const RAMP = { pattern: 'ramp' };

/** At 0 dB, unless the pins say otherwise. */
function camera(source, pins = {}, readings = {}) {
  return viewer({ video: { source }, devices: { cam: { type: 'tl1051', pins: { AGCCONT: 1.5, ...pins }, readings } } });
}

describe("the TL1051's pictures", () => {
  test('ROUT, GOUT and BOUT each show their channel of the bars, and together the bars themselves', async () => {
    const cam = camera({ pattern: 'bars' });
    const barsOn = (output) => cam.line('cam', 0, output).out.y.filter((_, x) => x % 90 === 45);
    expect(OUTPUTS.slice(0, 3).map(barsOn)).toEqual([
      [1, 0.75, 0, 0, 0.75, 0.75, 0, 0],
      [1, 0.75, 0.75, 0.75, 0, 0, 0, 0],
      [1, 0, 0.75, 0, 0.75, 0, 0.75, 0],
    ]);
    const bench = await createBench({ devices: { cam: { type: 'tl1051', pins: { AGCCONT: 1.5, castB: 0.5 } } } });
    expect(readPng(await bench.picture('cam')).at(405, 0)).toEqual([191, 0, 96]);
  });

  test('YOUT is the mean of the channels, after a white balance of +3 dB in red and −4 dB in blue', () => {
    expect(camera(flat(0.5)).line('cam', 0, 'YOUT').out.y[0]).toBeCloseTo((0.5 * (1.413 + 1 + 0.631)) / 3, 3);
  });

  test('the gain that firmware sets over I2C shows, and YOUT is compressed by 15.5 dB above its knee at 118%', () => {
    const cam = viewer({
      video: { source: RAMP },
      devices: { cam: { type: 'tl1051', pins: { SWR: 0, SWG: 5, SWB: 0 } } },
    });
    // DAC1 at 4.5 V drives AGCCONT.
    cam.write(0x24, 0x01, 56);
    cam.write(0x38, 0xdf);
    const [green, { y }] = [cam.line('cam', 0, 'GOUT').out.y, cam.line('cam', 0, 'YOUT').out];
    expect([green[719], y[719]]).toEqual(near([4.217, 1.18 + (4.217 - 1.18) / 5.957]));
    expect(y[100]).toBeCloseTo(green[100], 5);
  });

  test('it takes the source itself, and feeds no other chip', () => {
    const devices = {
      pic: { type: 'tda9178' },
      cam: { type: 'tl1051', pins: { light: 2 } },
      hist: { type: 'tda9170' },
    };
    const tv = viewer({ video: { source: flat(0.25) }, devices });
    tv.write(0x20, 0x06, 63);
    tv.power('cam', 'off');
    expect([tv.line('cam').in.y[0], tv.line('cam').out.y[0], tv.line('hist').in.y[0]]).toEqual([0.25, 0, 0.5]);
    expect(() => tv.line('cam.dac')).toThrow('cam.dac (TDA8444) has no picture; look at pic or cam or hist');
  });

  test("whatever its pins do, each picture's mean is the level on its pin", () => {
    const volts = (min, max) => fc.integer({ min: 100 * min, max: 100 * max }).map((each) => each / 100);
    const rarely = (value) => fc.oneof({ weight: 4, arbitrary: fc.constant('open') }, value);
    const logic = rarely(fc.constantFrom('low', 'high'));
    const pins = fc.record({
      ...Object.fromEntries(['PCL1', 'PCL2', 'PBL', 'SWR', 'SWG', 'SWB'].map((pin) => [pin, logic])),
      ...Object.fromEntries(['RIN', 'BIN', 'YAGCIN', 'YCLAMP'].map((pin) => [pin, rarely(volts(0, 1))])),
      light: volts(0, 6),
      castG: volts(0, 2),
      WB: volts(2, 4),
      AGCCONT: rarely(volts(1, 5)),
      WCPCONT: volts(2, 3),
      CLPLVLR: volts(1.5, 2.5),
    });
    const property = fc.property(pins, fc.constantFrom('y', 'all'), (each, balancedOutputs) => {
      const cam = camera({ pattern: 'bars' }, each, { balancedOutputs });
      cam.advance('100ms');
      const means = OUTPUTS.map((output) => cam.line('cam', 0, output).out.y.reduce((sum, y) => sum + y) / 720);
      const levels = OUTPUTS.map((pin) => cam.device('cam').pins[pin] / (pin === 'YOUT' ? 0.34 : 0.25));
      expect(means).toEqual(near(levels, 3));
    });
    fc.assert(property, { seed: 1051, numRuns: 150 });
  });
});

describe("a user's own chip", () => {
  const benchWith = (picture) =>
    createBench(
      { video: { source: flat(0.25) }, devices: { mine: { type: 'mine' }, pic: { type: 'tda9178' } } },
      { chips: [{ name: 'mine', create: () => ({ picture: () => picture }) }] },
    );

  test('a `picture` hook puts it in the path', async () => {
    const bench = await benchWith({ process: ({ y }) => y.set(y.map((level) => 1 - level)) });
    expect((await bench.measure('pic')).in.meanY).toBe(0.75);
  });

  test.each([
    ['throws', { process: () => JSON.parse('{') }, 'failed in process'],
    ['has no `process`', {}, 'it must return an object with a `process` function'],
    ['gives no numbers', { process: ({ y }) => y.fill(Number.NaN) }, 'samples that are not numbers'],
  ])('no picture is shown if it %s', async (_, picture, message) => {
    await expect(benchWith(picture).then((bench) => bench.line('pic', 0))).rejects.toThrow(message);
  });
});
