import { describe, expect, test } from 'vitest';
import { US } from '../../protocol/units.ts';
import { buildWithMistake } from '../mistakes/build.ts';
import { EXAMPLE_TOOLS, PRESET, settingsOf, useExample } from '../support/example.ts';
import { startServer } from '../support/server.ts';
import { describeWith } from '../support/tools.ts';
import { DIM_ROOM, newRig, reported, STANDARDS } from './rig.ts';

const DV = 0x40;

/** The light changes every field, to codes that are all odd, so a stale or half-converted value shows. */
async function expectNoBadSampleUsed(path, standard, readings, runMs) {
  const rig = await newRig({ video: { standard }, pic: { readings } });
  rig.bench.events.on(['field'], ({ index }) => {
    rig.bench.device('pic').setPins({ ADEXT1: (((index * 14 + 1) % 64) * 2) / 63 });
  });
  const lines = await rig.run(path, runMs);
  expect(rig.reads('ADEXT1').filter(({ note }) => note === 'collision').length).toBeGreaterThan(0);
  // The last read has no later status to vouch for it.
  const valid = rig
    .reads('ADEXT1')
    .slice(0, -1)
    .filter(({ byte }) => byte & DV)
    .map(({ byte }) => byte & 0x3f);
  const changes = valid.filter((code, index) => code !== (valid[index - 1] ?? 0));
  expect(reported(lines, 'light'), 'light levels believed').toEqual(changes);
}

function longestRunWithoutDv(rig) {
  const reads = rig.reads('ADEXT1').filter(({ note }) => note !== 'no-result');
  const runs = reads.map(({ byte }) => (byte & DV ? ' ' : 'x')).join('');
  return Math.max(...runs.split(' ').map(({ length }) => length));
}

/** Steps of half a conversion slot, or less, through a whole field. */
async function expectNoLockOn(path, standard, fieldUs, stepUs) {
  const server = await startServer();
  let collided = 0;
  for (let phaseUs = 0; phaseUs < fieldUs; phaseUs += stepUs) {
    const pic = { pins: DIM_ROOM, readings: { dvHold: 'until-next' } };
    const rig = await newRig({ video: { standard, phaseNs: phaseUs * US }, pic }, server);
    const lines = await rig.run(path, 160);
    expect(reported(lines, 'light'), `light at phase ${phaseUs} us`).toEqual([17]);
    expect(longestRunWithoutDv(rig)).toBeLessThanOrEqual(3);
    if (longestRunWithoutDv(rig) > 0) collided++;
  }
  expect(collided).toBeGreaterThan(2);
}

describeWith(EXAMPLE_TOOLS, 'the example firmware and the light in the room', () => {
  const tv = useExample('native');
  const bitbang = useExample('bitbang');
  const doubled = useExample('native', { LINE_RATE: 2 });

  test.each([
    [0.54, 44],
    [1, 48],
    [2, 55],
  ])('%d V on ADEXT1 gives gamma %d at the next scene cut, and not before', async (volts, VG) => {
    // With undefined bits as ones, 2 V reads 0xFF, and is valid.
    const rig = await newRig({ pic: { readings: { undefinedBits: 'ones' } } });
    rig.at(50, () => rig.bench.device('pic').setPins({ ADEXT1: volts }));
    rig.sceneCutAt(500);
    const [before, after] = [rig.lookAt(500), rig.lookAt(570)];
    const lines = await rig.run(tv.path, 600);
    expect(before).toMatchObject(PRESET);
    expect(after).toMatchObject({ ...PRESET, pic: { ...PRESET.pic, VG } });
    expect(lines.at(-1)).toBe(`scene cut: gamma ${VG}, peaking 28`);
  });

  test('it misses no scene cut, and writes at one only if something has changed', async () => {
    const rig = await newRig();
    const looks = [];
    for (let scene = 0; scene < 40; scene++) {
      const bright = scene % 4 < 2;
      rig.at(scene * 220 + 10, () => rig.bench.device('pic').setPins({ ADEXT1: bright ? 2 : 0 }));
      rig.sceneCutAt(scene * 220 + 150);
      looks.push([rig.lookAt(scene * 220 + 219), bright ? 55 : 40]);
    }
    await rig.run(tv.path, 40 * 220);
    expect(looks.map(([look]) => look.pic.VG)).toEqual(looks.map(([, VG]) => VG));
    expect(rig.writes('VG')).toHaveLength(1 + 20);
  });

  test('a change that meets no scene cut is made after two seconds', async () => {
    const rig = await newRig();
    rig.at(3000, () => rig.bench.device('pic').setPins(DIM_ROOM));
    const [before, after] = [rig.lookAt(4990), rig.lookAt(5100)];
    expect((await rig.run(tv.path, 5150)).at(-1)).toBe('no scene cut: gamma 44, peaking 28');
    expect([before.pic.VG, after.pic.VG]).toEqual([40, 44]);
  });

  test('without a sandcastle nothing is measured, and it keeps the preset', async () => {
    const rig = await newRig({ video: { sandcastle: false }, pic: { pins: DIM_ROOM } });
    expect(reported(await rig.run(tv.path, 2200), 'light')).toEqual([]);
    expect(settingsOf(rig.bench)).toMatchObject(PRESET);
  });

  test('a build for a 2fH set has FHS on', async () => {
    const rig = await newRig({ video: { standard: 'pal-100' } });
    await rig.run(doubled.path, 1);
    expect(settingsOf(rig.bench)).toMatchObject({ ...PRESET, pic: { ...PRESET.pic, FHS: 1 } });
  });

  describe.each(STANDARDS)('in %s', (standard) => {
    test.each([
      {},
      { collisionData: 'stale', undefinedBits: 'ones', firstConversionLine: 0 },
      { dvHold: 'until-next', undefinedBits: 'random' },
    ])('it uses every sample with DV = 1 and none with DV = 0, under readings %j', (readings) =>
      expectNoBadSampleUsed(tv.path, standard, readings, 4000),
    );
  });

  test('the bitbang port uses no DV = 0 sample either', () => expectNoBadSampleUsed(bitbang.path, 'pal', {}, 2000));

  test('that check fails for firmware that ignores DV', async () => {
    const path = await buildWithMistake('sensors.c', '!(byte & TDA9178_DV) || value == light', 'value == light');
    await expect(expectNoBadSampleUsed(path, 'pal', {}, 4000)).rejects.toThrow('light levels believed');
  });

  test.each([
    ['pal', 20_000, 250],
    ['ntsc', 16_683, 250],
    ['pal-100', 10_000, 125],
    ['ntsc-120', 8342, 125],
  ])('in %s its polls lock onto the conversion at no phase of the field', (standard, fieldUs, stepUs) =>
    expectNoLockOn(tv.path, standard, fieldUs, stepUs),
  );

  test('that check fails for firmware that polls every 20 ms', async () => {
    const onTheTick = 'while (hal_now_ms() % 20 != 19) hal_delay_ms(1); while (hal_now_ms() % 20 != 0) {}';
    const path = await buildWithMistake('controller.c', 'hal_delay_ms(next_pause_ms());', onTheTick);
    await expect(expectNoLockOn(path, 'pal', 20_000, 250)).rejects.toThrow('light at phase');
  });

  test.each([10_000, 41_000, 100_000])('nor do they lock on later, on a bus of %d Hz', async (speedHz) => {
    const server = await startServer();
    for (const standard of ['pal', 'ntsc', 'pal-100', 'ntsc-120']) {
      const rig = await newRig({ bus: { speedHz }, video: { standard } }, server);
      // The pauses repeat after 256 polls.
      await rig.run(tv.path, 7000);
      expect(rig.reads('ADEXT1').length).toBeGreaterThan(256);
      expect(longestRunWithoutDv(rig)).toBeLessThanOrEqual(4);
    }
  });
});
