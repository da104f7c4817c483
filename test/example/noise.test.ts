import { expect, test } from 'vitest';
import { buildWithMistake } from '../mistakes/build.ts';
import { EXAMPLE_TOOLS, settingsOf, useExample } from '../support/example.ts';
import { describeWith } from '../support/tools.ts';
import { newRig, reported, STANDARDS } from './rig.ts';

/** 20 dB is noise 63. Each pause starts one field later in the register's cycle of 32, and lasts another time. */
async function expectStillPicturesIgnored(path) {
  const rig = await newRig({ video: { snrDb: 20 } });
  const pauses = [0, 1, 2, 3, 4, 5];
  for (const pause of pauses) {
    const startMs = 1150 + pause * (4 * 640 + 20);
    rig.at(startMs, () => rig.bench.changeVideo({ stillPicture: true }));
    rig.at(startMs + 400 + pause * 130, () => rig.bench.changeVideo({ stillPicture: false }));
  }
  const lines = await rig.run(path, 1150 + pauses.length * 4 * 640);
  const misleading = rig.reads('ND').filter(({ byte }) => byte & 0x40 && (byte & 0x3f) !== 63);
  expect(new Set(misleading.map(({ byte }) => byte >> 7)), 'FM in the wrong values').toEqual(new Set([0, 1]));
  expect(reported(lines, 'noise'), 'noise levels believed').toEqual([63]);
  expect(settingsOf(rig.bench).pic.PK).toBe(0);
}

describeWith(EXAMPLE_TOOLS, 'the example firmware and noise', () => {
  const tv = useExample('native');

  test.each(STANDARDS)('in %s peaking falls as noise rises and comes back, at scene cuts', async (standard) => {
    const rig = await newRig({ video: { standard } });
    const looks = [35, 30, 20, 45].map((snrDb, step) => {
      rig.at(step * 1500, () => rig.bench.changeVideo({ snrDb }));
      rig.sceneCutAt(step * 1500 + 1400);
      return [rig.lookAt(step * 1500 + 1400), rig.lookAt(step * 1500 + 1490)];
    });
    await rig.run(tv.path, 6000);
    expect(looks.flat().map(({ pic }) => pic.PK)).toEqual([28, 17, 17, 12, 12, 0, 0, 28]);
  });

  test('it believes no noise value that a still picture has spoilt: under FM, just before, or after', () =>
    expectStillPicturesIgnored(tv.path));

  test.each([
    ['ignores FM', 'byte & TDA9178_FM', 'false'],
    ['trusts the noise as soon as FM falls', 'FM_AFTERMATH_MS 1100', 'FM_AFTERMATH_MS 100'],
    ['does not wait for FM to rise', 'FM_RISE_MS 60', 'FM_RISE_MS 0'],
  ])('that check fails for firmware that %s', async (_, right, wrong) => {
    const path = await buildWithMistake('sensors.c', right, wrong);
    await expect(expectStillPicturesIgnored(path)).rejects.toThrow('noise levels believed');
  });

  test('after a still picture it follows the noise again', async () => {
    const rig = await newRig({ video: { snrDb: 30, stillPicture: true } });
    rig.at(1000, () => rig.bench.changeVideo({ stillPicture: false }));
    expect(reported(await rig.run(tv.path, 2300), 'noise')).toEqual([38]);
  });

  test('a noise value whose DV stays 0 for 32 fields is not used', async () => {
    // On so slow a bus, a good share of the conversions meet a read.
    const readings = { dvHold: 'until-next' };
    const rig = await newRig({ bus: { speedHz: 2000 }, video: { snrDb: 30 }, pic: { readings } });
    const lines = await rig.run(tv.path, 30_000);
    expect(rig.reads('ND').filter(({ note }) => note === 'collision').length).toBeGreaterThan(5);
    expect(reported(lines, 'noise')).toEqual([38]);
  });

  test('it keeps its peaking through a power cut, while the chip has no noise value yet', async () => {
    const rig = await newRig({ video: { snrDb: 30 } });
    rig.sceneCutAt(800);
    rig.at(1000, () => rig.bench.device('pic').power('cycle'));
    rig.sceneCutAt(1300);
    await rig.run(tv.path, 1800);
    expect(rig.writes('PK').map(({ byte }) => byte)).toEqual([28, 12, 12]);
  });
});
