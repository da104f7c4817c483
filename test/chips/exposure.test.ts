import { describe, expect, test } from 'vitest';
import { newRig } from '../example/rig.ts';
import { EXAMPLE_TOOLS, PRESET, settingsOf, useExample } from '../support/example.ts';
import { describeWith } from '../support/tools.ts';
import { expectWithin } from './support.ts';

const DEVICES = { pic: { type: 'tda9178' }, hist: { type: 'tda9170' }, cam: { type: 'tl1051' } };

/** Takes each step a second after the last, and notes YOUT just before the next. */
async function runSteps(path, steps, devices = DEVICES) {
  const rig = await newRig({ devices });
  const levels = [];
  for (const [index, step] of steps.entries()) {
    rig.at(1000 * index, () => step(rig.bench));
    rig.at(1000 * index + 990, () => levels.push(rig.bench.state().devices.cam?.pins.YOUT));
  }
  const lines = (await rig.run(path, 1000 * steps.length)).filter((line) => /exposure|camera/.test(line));
  expect(rig.bench.findings.list()).toEqual([]);
  return { levels, lines, bench: rig.bench };
}

const light = (level) => (bench) => bench.device('cam').setPins({ light: level });
const HELD = expect.stringMatching(/^exposure held: gain \d+$/);

describeWith(EXAMPLE_TOOLS, "the example firmware's exposure task", () => {
  describe('native', () => {
    const tv = useExample('native', { CAMERA: 1 });

    test('it holds YOUT at half of white while the light changes, and still serves the other chips', async () => {
      const { levels, lines, bench } = await runSteps(tv.path, [1, 0.5, 0.35, 0.9].map(light));
      for (const level of levels) expectWithin(level, 0.163, 0.179);
      expect(lines).toEqual([HELD, HELD, HELD, HELD]);
      expect(settingsOf(bench)).toMatchObject(PRESET);
    });

    test('it says when the light is out of its range', async () => {
      const { lines } = await runSteps(tv.path, [0.1, 3].map(light));
      expect(lines).toEqual(['exposure too dark', 'exposure too bright']);
    });

    test('it recovers from a power cut of each part, and of the whole module', async () => {
      const cuts = ['cam.dac', 'cam.port', 'cam.adc', 'cam'].map(
        (name) => (bench) => bench.device(name).power('cycle', 100e6),
      );
      const { levels, lines } = await runSteps(tv.path, [light(0.5), ...cuts]);
      for (const level of levels) expectWithin(level, 0.163, 0.179);
      expect(lines.filter((line) => line === 'camera does not answer')).toHaveLength(4);
    });

    test('it makes no finding on a board with only a camera, nor on one with none', async () => {
      const { cam, ...others } = DEVICES;
      expect((await runSteps(tv.path, [light(1)], { cam })).lines).toEqual([HELD]);
      expect((await runSteps(tv.path, [() => {}], others)).lines).toEqual(['camera does not answer']);
    });
  });
});
