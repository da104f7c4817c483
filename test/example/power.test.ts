import { describe, expect, test } from 'vitest';
import { MS, US } from '../../protocol/units.ts';
import { buildWithMistake } from '../mistakes/build.ts';
import { EXAMPLE_TOOLS, expectSurvivesPowerCut, POWER_CUT_RUN_MS, PRESET, useExample } from '../support/example.ts';
import { describeWith } from '../support/tools.ts';
import { DIM_ROOM, newRig, reported } from './rig.ts';

const BIT_NS = 10 * US;
/** START and STOP take one bit time each, and a byte nine: both reads, and then with both loads. */
const BITS = { poll: 38 + 20, load: 38 + 119 + 20 + 74 };
const EPISODE_MS = 120;
const IN_DIM_ROOM = { ...PRESET, pic: { ...PRESET.pic, VG: 44 } };

/** One run, in which each episode cuts both chips' power `stride` bit times later than the one before. */
async function sweep(path, { during, offMs, undefinedBits, stride = 1 }) {
  const readings = { undefinedBits };
  const rig = await newRig({ pic: { pins: DIM_ROOM, readings }, hist: { readings } });
  const cut = (ms) => {
    for (const device of rig.bench.devices) device.power('cycle', ms * MS);
  };
  const cutsNs = [];
  // From the first START to past the last STOP. The bitbang port leaves a little time between messages.
  const bits = Array.from({ length: Math.ceil((BITS[during] + 8) / stride) }, (_, index) => index * stride);
  const looks = bits.map((bit, episode) => {
    const startMs = (episode + 1) * EPISODE_MS;
    rig.whenIdle(startMs, () => {
      if (during === 'load') cut(0);
      rig.once('start', ({ timeNs }) => {
        cutsNs.push(timeNs + (bit + 0.5) * BIT_NS);
        rig.bench.clock.at(cutsNs.at(-1), () => cut(offMs));
      });
    });
    return rig.lookAt(startMs + EPISODE_MS - 1);
  });
  const lines = await rig.run(path, (bits.length + 1) * EPISODE_MS);

  const spoilt = (event) => cutsNs.some((ns) => event.startNs < ns && ns < event.timeNs);
  const hit = new Set(rig.traffic.filter(spoilt).map(({ role, register }) => `${role} ${register}`));
  const last = during === 'load' ? ['write CONTROL1', 'write LW', 'write CONTROL', 'write FIELD'] : [];
  expect([...hit]).toEqual(expect.arrayContaining(['read STATUS', 'read ND', 'read ADEXT1', ...last]));
  expect(cutsNs).toHaveLength(bits.length);

  expect(reported(lines, 'light'), 'light levels believed').toEqual([17]);
  expect(reported(lines, 'noise'), 'noise levels believed').toEqual([]);
  expect(lines.filter((line) => line.includes('scene cut'))).toEqual([]);
  for (const [episode, look] of looks.entries()) {
    expect(look, `settings after a cut at bit ${bits[episode]}`).toMatchObject(IN_DIM_ROOM);
  }
}

describeWith(EXAMPLE_TOOLS, 'the example firmware and power cuts', () => {
  const tv = { native: useExample('native'), bitbang: useExample('bitbang') };

  describe.each(['native', 'bitbang'])('%s', (port) => {
    test('it restores the settings of each chip after a power cycle', async () => {
      const rig = await newRig();
      const lines = await expectSurvivesPowerCut(rig.bench, () => rig.run(tv[port].path, POWER_CUT_RUN_MS));
      expect(lines.slice(4)).toEqual([
        ...['TDA9178 does not answer', 'TDA9178 lost power', 'TDA9178 loaded'],
        ...['TDA9170 does not answer', 'TDA9170 lost power', 'TDA9170 loaded'],
      ]);
    });

    test.each([
      ['pic', 'ADEXT1'],
      ['hist', 'STATUS'],
    ])('it reloads %s when the read that cleared its flag then fails', async (device, lastRegister) => {
      const rig = await newRig();
      rig.at(50, () => rig.bench.device(device).power('cycle'));
      // Another master gets in before the firmware's STOP, and leaves the chip driving a 0.
      const bargeIn = () => {
        rig.bench.bus.start();
        rig.bench.bus.write(0x41);
        rig.bench.bus.clockBit(1);
      };
      rig.at(50, () => rig.once('byte', bargeIn, (each) => each.device === device && each.register === lastRegister));
      const afterwards = rig.lookAt(110);
      const lines = await rig.run(tv[port].path, 120);
      expect(lines).toContain('bus recovered');
      expect(lines.join()).not.toContain('lost power');
      expect(afterwards).toMatchObject(PRESET);
    });
  });

  describe.each(['zeros', 'ones', 'random'])('with %s for undefined bits', (undefinedBits) => {
    test.each([
      [0, 'poll'],
      [10, 'poll'],
      [0, 'load'],
      [10, 'load'],
    ])('it survives a cut of %s ms at every bit time of a %s', (offMs, during) =>
      sweep(tv.native.path, { during, offMs, undefinedBits }),
    );
  });

  test('the bitbang port survives a cut in every byte of a poll', () =>
    sweep(tv.bitbang.path, { during: 'poll', offMs: 0, undefinedBits: 'random', stride: 5 }));

  test('the check of a power cycle fails for firmware that ignores PDD and POR', async () => {
    const path = await buildWithMistake('chip.c', 'bytes[0] & self->power_lost', 'false');
    const rig = await newRig();
    const check = expectSurvivesPowerCut(rig.bench, () => rig.run(path, POWER_CUT_RUN_MS));
    await expect(check).rejects.toThrow("the firmware's run gave");
  });

  test('the sweep fails for firmware that uses a measurement before the next status vouches for it', async () => {
    const hasty = 'sensors_take(&(sample){now_ms, bytes[TDA9178_NOISE], bytes[TDA9178_ADEXT1]})';
    const path = await buildWithMistake('controller.c', 'sensors_take(&previous)', hasty);
    await expect(sweep(path, { during: 'poll', offMs: 0, undefinedBits: 'ones' })).rejects.toThrow('light levels');
  });

  test('the sweep fails for firmware that clears POR after loading', async () => {
    const after = '{ console_print("TDA9170 loaded"); hal_i2c_read(tda9170.address, &status, 1); }';
    const path = await buildWithMistake('controller.c', 'console_print("TDA9170 loaded");', after);
    await expect(sweep(path, { during: 'load', offMs: 0, undefinedBits: 'zeros' })).rejects.toThrow('settings after');
  });
});
